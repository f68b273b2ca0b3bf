"""What other programs and people call a component."""

from functools import lru_cache

from django.utils import translation

from calibration.mixtures.models import component_label
from methods.condensate import alkanes, components
from methods.readers.names import synonyms

_FORMULAS = {"nitrogen": "N2", "carbon_dioxide": "CO2", "hydrogen_sulfide": "H2S", "carbonyl_sulfide": "COS"}


def names_of(component: str) -> tuple[str, ...]:
    with translation.override("ru"):
        russian = component_label(component)
    number = alkanes.CARBON_NUMBER.get(component)
    others = [f"C{number}"] if number else [_FORMULAS[component]] if component in _FORMULAS else []
    return russian, str(components.label(component)), *others


@lru_cache(maxsize=1000)
def spellings_of(component: str) -> tuple[str, ...]:
    """For the script that pastes rows by name. Neither `н-C6` nor hexane is the fraction C6."""
    if components.describe(component).kind == "fraction":
        return *names_of(component), component
    found = [each for name in names_of(component) for each in synonyms(name)]
    prefixes = ("", "n", "н") if component in alkanes.CARBON_NUMBER else ("",)
    return tuple(dict.fromkeys([*names_of(component), *(prefix + each for each in found for prefix in prefixes)]))
