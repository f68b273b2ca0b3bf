from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeVar

from django.apps import apps
from django.conf import settings
from django.db import models
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from methods.documents import DOCUMENTS


class Kind(models.TextChoices):
    STABILITY = "stability", _("Stability of the calibration")
    TRUENESS = "trueness", _("Trueness")
    DESORPTION = "desorption", _("Desorption factor")
    CONTROL_SAMPLE = "control_sample", _("Control sample")
    REPLICATES = "replicates", _("Range of replicate injections")
    STANDARD_REPLICATES = "standard_replicates", _("Range of injections of standards")
    COEFFICIENT = "coefficient", _("Calibration coefficient")


def method_name(key: str) -> str:
    return gettext(DOCUMENTS[key].subject)


def analysis_methods() -> list[tuple[str, str]]:
    """A verification procedure has no internal control."""
    return [(key, method_name(key)) for key in DOCUMENTS if key != "maxum"]


def person(label: Any, **options: Any) -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=label, editable=False, db_index=False, **options
    )


class FromRecord(models.Model):
    """Refers to a check or an analysis by name, since those belong to packages above this one."""

    record_type = models.CharField(_("kind of record"), max_length=100, editable=False)
    record_id = models.BigIntegerField(_("record"), editable=False)
    record_number = models.CharField(_("number of the record"), max_length=100, editable=False)

    class Meta:
        abstract = True

    @staticmethod
    def key_of(record: models.Model) -> dict[str, Any]:
        return {"record_type": record._meta.label_lower, "record_id": record.pk}

    @staticmethod
    def number_of(record: models.Model) -> str:
        return str(getattr(record, "number", None) or f"№ {record.pk}")

    @property
    def record_model(self) -> Any:
        return apps.get_model(self.record_type)

    @cached_property
    def record(self) -> Any:
        return self.record_model._default_manager.get(pk=self.record_id)

    @property
    def record_link(self) -> str:
        return format_html(
            '<a class="text-nowrap" href="{}">{}</a>', self.record.get_absolute_url(), self.record_number
        )


Row = TypeVar("Row", bound=FromRecord)


def with_records(rows: Iterable[Row]) -> list[Row]:
    """Fetch the rows' records in one query for each kind of them."""
    rows = list(rows)
    for model in {row.record_model for row in rows}:
        own = [row for row in rows if row.record_model is model]
        records = model._default_manager.in_bulk({row.record_id for row in own})
        for row in own:
            row.record = records[row.record_id]
    return rows
