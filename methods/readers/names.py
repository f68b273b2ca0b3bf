"""Names of substances, compared as a chemist reads them."""

import re
import unicodedata

_LOOK_ALIKES = str.maketrans("авеёкмнорстух", "abeekmhopctyx")
_ALKANES = (
    "метан methane, этан ethane, пропан propane, бутан butane, пентан pentane, гексан hexane, гептан heptane, "
    "октан octane, нонан nonane, декан decane, ундекан undecane, додекан dodecane, тридекан tridecane, "
    "тетрадекан tetradecane, пентадекан pentadecane, гексадекан цетан hexadecane cetane, гептадекан heptadecane, "
    "октадекан octadecane, нонадекан nonadecane, эйкозан eicosane icosane"
)
_SYNONYMS = (
    "benzene бензол, toluene толуол метилбензол, styrene стирол, ethylbenzene этилбензол, "
    "o-xylene о-ксилол орто-ксилол, m-xylene м-ксилол мета-ксилол, p-xylene п-ксилол пара-ксилол, "
    "isobutane изобутан и-бутан i-butane i-C4, isopentane изопентан и-пентан i-pentane i-C5, "
    "nitrogen азот N2, methane метан CH4"
)


_DETECTORS = {"FID": "fid|пид|дип|flame ioni", "TCD": "tcd|дтп|катарометр", "FPD": "fpd|пфд"}


def detector_kind(name: str) -> str:
    """`FID` for `SFID1` or `ПИД-2`; empty if the name does not tell."""
    return next((kind for kind, words in _DETECTORS.items() if re.search(words, name, re.IGNORECASE)), "")


def fold(text: str) -> str:
    """Lower case, with the Cyrillic letters that look like Latin ones made Latin."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_LOOK_ALIKES)


def _bare(name: str) -> str:
    """Without the prefix of a normal isomer, and without the spaces and dashes that people vary."""
    name = re.sub(r"^[nh](?:\.?\s*[-‐‑–—_]\s*|[. ]\s*|(?=c\d))", "", fold(name).strip())
    return re.sub(r"[\s\-‐‑–—_]+", "", name)


_KEYS = {_bare(name): _bare(group.split()[0]) for group in _SYNONYMS.split(",") for name in group.split()}
_KEYS |= {_bare(name): f"c{number}" for number, group in enumerate(_ALKANES.split(","), 1) for name in group.split()}


def name_key(name: str) -> str:
    """Equal for names of one substance: `С12` in Cyrillic, `n-C12`, `C₁₂H₂₆`, `н-Додекан` and `dodecane`."""
    key = _bare(name)
    formula = re.fullmatch(r"c([0-9]{0,2})h([0-9]{1,3})", key)
    if formula and int(formula[2]) == 2 * int(formula[1] or 1) + 2:
        return f"c{int(formula[1] or 1)}"
    return _KEYS.get(key, key)


def synonyms(name: str) -> list[str]:
    """The known names of this substance, folded, and without prefixes, spaces and dashes."""
    key = name_key(name)
    return [key, *(each for each, its_key in _KEYS.items() if its_key == key)]
