"""The sorbent methods that the product knows. A further one is a package with a METHOD, and a line here."""

from methods import aldehydes, alkanes, aromatics
from methods.sorbent.declaration import SorbentMethod

SORBENT_METHODS: dict[str, SorbentMethod] = {
    method.key: method for method in (alkanes.METHOD, aldehydes.METHOD, aromatics.METHOD)
}
