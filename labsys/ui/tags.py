"""Tags and filters that every template has, without {% load %}."""

import json
import secrets
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from django import template
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, json_script
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from labsys.accounts.roles import Role, has_role
from labsys.calculations.mathml import typeset
from labsys.calculations.models import Calculation
from labsys.jobs import broker
from labsys.jobs.models import Job, JobState
from labsys.jobs.services import latest_job
from labsys.laboratory.scope import current_laboratory
from labsys.records import review
from labsys.records.models import Reviewed
from labsys.ui import display, navigation
from labsys.ui.badges import outcome_badge, state_badge
from labsys.ui.forms import problem_html
from labsys.ui.markup import show
from methods.core.numbers import settled

register = template.Library()

_COMMIT_TIME = timedelta(milliseconds=50)

register.filter("reported", lambda text: display.reported(text) if text else "")
register.filter("translated", lambda text: display.translate(text) if text else "")
register.filter("show", show)
register.filter("text", display.display)
register.filter("typeset", typeset)
register.filter("problem", problem_html)
register.filter("may_follow", navigation.may_follow)
register.filter("may_open", navigation.may_open)
register.filter("state_badge", lambda record: show(state_badge(record)))
register.filter("outcome_badge", lambda status: show(outcome_badge(status)))
register.simple_tag(current_laboratory, name="laboratory_details")


@register.filter
def number(value: Any, digits: int = 0) -> str:
    """`|number` shows a typed number whole and a computed one to six digits; `|number:3` always rounds to three."""
    if value is None or value == "":
        return "—"
    return display.number(value, digits, keep=digits) if digits else display.number(value)


@register.filter
def checked_value(check: dict[str, Any]) -> str:
    """Three digits, or as many as it takes for a value beside its limit not to look as if it were at it."""
    value, limit = settled(check["value"]).normalize(), settled(check["limit"])
    digits = next((n for n in range(3, 26) if value == limit or _differs(value, limit, n)), 26)
    return display.number(value, digits, keep=digits)


def _differs(value: Decimal, limit: Decimal, digits: int) -> bool:
    return Context(prec=digits, rounding=ROUND_HALF_UP).plus(value).compare(limit) == value.compare(limit)


@register.filter(name="has_role")
def has_any_role(user: Any, roles: Any) -> bool:
    return has_role(user, [Role(name) for name in (roles.split() if isinstance(roles, str) else roles)])


@register.filter
def signing_token(record: Any) -> str:
    return f"{record._meta.label_lower}:{record.pk}:{record.version}"


@register.simple_tag
def once() -> str:
    return format_html('<input type="hidden" name="once" value="{}">', secrets.token_urlsafe(12))


@register.simple_tag(takes_context=True)
def menu(context: Any) -> Any:
    return navigation.menu_for(context["request"].user, context["request"].path)


@register.simple_tag(takes_context=True)
def button(
    context: Any, label: Any, url_name: str, *args: Any, style: str = "outline-secondary", query: str = ""
) -> str:
    """A link that looks like a button, for those whose role may follow it."""
    if not navigation.may_open(context["request"].user, url_name):
        return ""
    address = reverse(url_name, args=args) + (f"?{query}" if query else "")
    return format_html('<a class="btn btn-{}" href="{}">{}</a>', style, address, label)


@register.inclusion_tag("labsys/ui/facts.html")
def facts(record: Any, names: str) -> dict[str, Any]:
    """The named fields that have a value, each with its label and unit."""
    rows = []
    for field in map(record._meta.get_field, names.split()):
        value = getattr(record, f"get_{field.name}_display")() if field.choices else getattr(record, field.name)
        if value not in (None, ""):
            rows.append((capfirst(field.verbose_name), value, getattr(field, "unit", "")))
    return {"rows": rows}


@register.inclusion_tag("labsys/calculations/worksheet.html")
def worksheet(source: Calculation | dict[str, Any], unfolded: bool = False) -> dict[str, Any]:
    """What to do next, the warnings, each check and the working, of a stored calculation or a live answer."""
    answer = source.answer if isinstance(source, Calculation) else source
    return {"answer": answer, "unfolded": unfolded}


@register.inclusion_tag("labsys/audit/history_section.html")
def history(record: models.Model) -> dict[str, Any]:
    return {"url": reverse("audit-history", args=[record._meta.label_lower, record.pk])}


@register.inclusion_tag("labsys/jobs/status.html", takes_context=True)
def job_status(context: Any, subject: Any, stay: bool = False) -> dict[str, Any]:
    """Shows nothing once the subject's latest job is done. `stay` fires `job-done` instead of reloading the page."""
    job = subject if isinstance(subject, Job) else latest_job(subject)
    if job is None or job.state == JobState.DONE:
        # It may have finished after the view read its record, and the page would then show the old state for good.
        began = getattr(context["request"], "began_at", None)
        is_late = job and job.finished_at and began and job.finished_at > began - _COMMIT_TIME
        return {"job": None, "late_job": job if is_late and settings.SEND_JOBS else None, "stay": stay}
    broker_is_down = job.state == JobState.WAITING and broker.is_down()
    return {"job": job, "stay": stay, "broker_is_down": broker_is_down, "user": context["request"].user}


@register.inclusion_tag("labsys/records/panel.html", takes_context=True)
def review_panel(context: Any, record: Reviewed) -> dict[str, Any]:
    """Who signed, why it came back, what blocks signing, and the acts open to this person."""
    user, workflow = context["request"].user, review.workflow_of(record)
    performs, manages = has_role(user, workflow.performer_roles), has_role(user, [Role.QA_MANAGER])
    is_submitted = record.state == "submitted"
    if record.is_draft:
        blockers = workflow.blockers(record)
    else:
        blockers = review.approval_blockers(user, record) if is_submitted and manages else []
    return {
        "record": record,
        "label": record._meta.label_lower,
        "blockers": blockers,
        "corrections": [] if record.is_draft else record.corrections.exclude(state="cancelled"),  # type: ignore[attr-defined]
        "may_submit": record.is_draft and performs,
        "may_approve": is_submitted and manages,
        "may_return": is_submitted and (manages or user.pk == record.performer_id),
        "may_cancel": (record.is_draft and performs)
        or (manages and (record.is_draft or is_submitted or record.is_valid)),
        "may_revise": record.is_valid and workflow.copy and (performs or manages),
    }


class _PlotEncoder(json.JSONEncoder):
    def default(self, o: Any) -> Any:
        if isinstance(o, datetime):
            # Plotly has no zones: it draws the clock time that it is given.
            return timezone.localtime(o).replace(tzinfo=None).isoformat(" ", "seconds")
        return float(o) if isinstance(o, Decimal) else o.tolist() if hasattr(o, "tolist") else str(o)


@register.simple_tag
def plot(figure: dict[str, Any], label: Any = "") -> str:
    """A Plotly figure, `{"data": […], "layout": {…}}`. `label` says in words what it shows."""
    data = json_script(figure, encoder=_PlotEncoder)
    return format_html('<div class="plot" role="group" aria-label="{}">{}</div>', label or _("Plot"), data)
