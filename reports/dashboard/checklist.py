"""The steps that lead a new laboratory to its first protocol."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.utils.translation import gettext_lazy as _

from calibration.control.models import Mark, MarkKind
from calibration.instruments.models import Certificate, Instrument, RoomReading
from calibration.materials.models import Material
from labsys.accounts.models import User
from labsys.accounts.roles import Role, has_role
from labsys.laboratory.scope import current_laboratory
from labsys.records.models import Reviewed
from labsys.ui.navigation import may_open
from reports.protocols.models import Protocol
from samples.customers.models import Customer


@dataclass(frozen=True)
class Step:
    key: str
    title: Any
    hint: Any
    role: Role
    # The label and URL name of each page on which it may be done.
    pages: list[tuple[Any, str]]
    test: Callable[[], bool]


@dataclass(frozen=True)
class Progress:
    step: Step
    is_done: bool
    is_next: bool
    pages: list[tuple[Any, str]]


def _has_performer_and_approver() -> bool:
    people = list(User.objects.filter(is_active=True, roles__overlap=[Role.TECHNICIAN, Role.QA_MANAGER]))
    return len(people) > 1 and any(has_role(person, [Role.QA_MANAGER]) for person in people)


def _has_verified_chromatograph() -> bool:
    own = Instrument.objects.own().chromatographs()
    return Certificate.objects.filter(instrument__in=own, is_fit=True, void_reason="").exists()


def _has_analysis(**wanted: Any) -> bool:
    models = (each for each in apps.get_models() if each.__module__.startswith("samples."))
    return any(model._default_manager.filter(**wanted).exists() for model in models if issubclass(model, Reviewed))


STEPS = [
    Step(
        "laboratory",
        _("Enter the laboratory's details"),
        _("Its name and address head every protocol, and its time zone dates every record."),
        Role.ADMINISTRATOR,
        [(_("Enter them"), "laboratory-edit")],
        lambda: current_laboratory().is_set_up,
    ),
    Step(
        "people",
        _("Add a technician and a QA manager"),
        _("One performs and another approves, so they must be two people."),
        Role.ADMINISTRATOR,
        [(_("Add a user"), "user-new")],
        _has_performer_and_approver,
    ),
    Step(
        "instrument",
        _("Register a chromatograph and its verification"),
        _("Work counts only if the instrument was verified on that day."),
        Role.TECHNICIAN,
        [(_("Instruments"), "instruments")],
        _has_verified_chromatograph,
    ),
    Step(
        "materials",
        _("Register standards and reagents"),
        _("Each lot with its shelf life. For condensate, a certified mixture."),
        Role.TECHNICIAN,
        [(_("Standards and reagents"), "materials"), (_("Certified mixtures"), "mixtures")],
        Material.objects.exists,
    ),
    Step(
        "room",
        _("Record today's room conditions"),
        _("Temperature, pressure and humidity are checked against each method."),
        Role.TECHNICIAN,
        [(_("Room conditions"), "room-reading-new")],
        RoomReading.objects.exists,
    ),
    Step(
        "calibration",
        _("Calibrate the chromatograph"),
        _("Type the areas, paste them, or drop the instrument's files."),
        Role.TECHNICIAN,
        [(_("Air and emissions"), "air-calibrations"), (_("Gas condensate"), "condensate-calibrations")],
        lambda: Mark.objects.filter(kind=MarkKind.CALIBRATION).exists(),
    ),
    Step(
        "customer",
        _("Register your first customer"),
        _("For air, also their site and a sampling point with its limits."),
        Role.TECHNICIAN,
        [(_("Customers"), "customers")],
        Customer.objects.exists,
    ),
    Step(
        "analysis",
        _("Analyse a sample and submit it"),
        _("The result and each check appear as you type."),
        Role.TECHNICIAN,
        [(_("Air and emissions"), "air-analyses"), (_("Gas condensate"), "condensate-analyses")],
        lambda: _has_analysis(submitted_at__isnull=False),
    ),
    Step(
        "protocol",
        _("Approve the analysis"),
        _("The protocol is then numbered and signed, and this list goes away."),
        Role.QA_MANAGER,
        [(_("Air and emissions"), "air-analyses"), (_("Gas condensate"), "condensate-analyses")],
        lambda: False,
    ),
]


def first_steps(user: User) -> list[Progress]:
    """Empty once a protocol has been issued."""
    if Protocol.objects.exists():
        return []
    done = [step.test() for step in STEPS]
    following = done.index(False)
    return [
        Progress(step, done[index], index == following, [page for page in step.pages if may_open(user, page[1])])
        for index, step in enumerate(STEPS)
    ]
