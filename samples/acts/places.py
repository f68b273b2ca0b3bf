"""A customer, a site and a point named in words: found if they are known, else made with the sample."""

from typing import Any

from django.db.models import Case, Func, QuerySet, TextField, Value, When
from django.db.models.functions import Replace
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.records.errors import refuse
from labsys.records.fields import fold, folded
from samples.customers.models import Customer, Point, Site
from samples.customers.services import save_customer, save_point, save_site

# A Russian keyboard has no «», and people differ on the space after №.
_QUOTES = '«»"“”„'


def _plain(name: str) -> str:
    return fold(name).translate(str.maketrans("", "", _QUOTES)).replace("№ ", "№")


def _named(queryset: QuerySet[Any], name: str, column: str = "name") -> QuerySet[Any]:
    """If two names differ only in what is ignored here, the one that was typed comes first."""
    alias = f"{column.replace('__', '_')}_plain"
    unquoted = Func(folded(column), Value(_QUOTES), Value(""), function="translate", output_field=TextField())
    plain = Replace(unquoted, Value("№ "), Value("№"), output_field=TextField())
    found = queryset.alias(**{alias: plain}).filter(**{alias: _plain(name)})
    return found.order_by(Case(When(**{column: name}, then=0), default=1), *queryset.query.order_by, "pk")


def sites_of(customer_name: str) -> QuerySet[Site]:
    return _named(Site.objects.select_related("customer"), customer_name, "customer__name")


def find_site(customer_name: str, site_name: str, point_name: str = "") -> Site:
    """Unsaved if it is new. With no name it is the customer's only site, or the one that has the point."""
    known = sites_of(customer_name)
    sites = list(_named(known, site_name) if site_name else known)
    sites = [site for site in sites if site.customer.name == customer_name] or sites
    if len(sites) > 1 and point_name:
        holders = set(_named(Point.objects.filter(site__in=sites), point_name).values_list("site", flat=True))
        sites = [site for site in sites if site.pk in holders] or sites
    if len(sites) > 1 and not site_name:
        names = "; ".join(site.name for site in sites[:10])
        raise refuse(_("The customer has several sites. Name one: %(sites)s.") % {"sites": names}, "site")
    if sites:
        return sites[0]
    customer = _named(Customer.objects.all(), customer_name).first() or Customer(name=customer_name)
    return Site(customer=customer, name=site_name or customer.name)


def find_point(site: Site, name: str, medium: str) -> Point:
    """Unsaved if it is new. A known point keeps its own kind."""
    return (_named(site.points.all(), name).first() if site.pk else None) or Point(site=site, name=name, medium=medium)


def ensure_site(user: User, site: Site) -> Site:
    if not site.customer.pk:
        site.customer = save_customer(user, site.customer)
    return site if site.pk else save_site(user, site)


def ensure_point(user: User, point: Point) -> Point:
    """Several samples may name one new point, so it is looked for again."""
    if point.pk:
        return point
    point.site = ensure_site(user, point.site)
    found = find_point(point.site, point.name, point.medium)
    return found if found.pk else save_point(user, point)
