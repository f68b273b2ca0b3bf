from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import KEEPERS
from labsys.records.errors import refuse
from labsys.records.services import errors_under, lock, save_record, service, validate
from samples.customers.models import Customer, Limit, Point, Site, analyte_choices


@service(*KEEPERS)
def save_customer(user: User, customer: Customer, *, version: int | None = None) -> Customer:
    return save_record(customer, version)


@service(*KEEPERS)
def save_site(user: User, site: Site, *, version: int | None = None) -> Site:
    if site.pk and lock(site).customer_id != site.customer_id:
        raise refuse(_("A site cannot be moved to another customer: its samples would move with it."), "customer")
    return save_record(site, version)


@service(*KEEPERS)
def save_point(
    user: User, point: Point, *, version: int | None = None, limits: Sequence[dict[str, Any]] | None = None
) -> Point:
    """`limits`, when given, are all of the point's limits."""
    if point.pk:
        _keep_identity(lock(point), point)
    save_record(point, version)
    if limits is not None:
        _replace_limits(point, limits)
    return point


def _keep_identity(stored: Point, edited: Point) -> None:
    """The kind of point chooses the formula for the volume, so results already computed depend on it."""
    users = (each for each in Point._meta.related_objects if each.related_model is not Limit)
    changed = next((name for name in ("site", "medium") if getattr(stored, name) != getattr(edited, name)), None)
    if changed and any(
        each.related_model._default_manager.filter(**{each.field.name: stored}).exists() for each in users
    ):
        raise refuse(_("Samples were taken at this point, so this cannot change. Add a new point."), changed)


def _replace_limits(point: Point, limits: Sequence[dict[str, Any]]) -> None:
    measured, seen = dict(analyte_choices(point.medium)), set()
    stored = {limit.analyte: limit for limit in point.limits.all()}
    for index, given in enumerate(limits):
        with errors_under(f"limits.{index}"):
            if given.get("analyte") not in measured:
                raise refuse(_("No method measures this analyte at this kind of point."), "analyte")
            if given["analyte"] in seen:
                raise refuse(_("This analyte has two limits."), "analyte")
            seen.add(given["analyte"])
            limit = stored.pop(given["analyte"], None) or Limit(point=point, analyte=given["analyte"])
            limit.value_mg_m3, limit.source = given.get("value_mg_m3"), given.get("source", "")
            validate(limit)
            limit.save()
    Limit.objects.filter(pk__in=[limit.pk for limit in stored.values()]).delete()
