"""Static cuts of the variable font Arimo, made once and cached. WeasyPrint would make them again for each PDF."""

import os
import subprocess
import sys
import tempfile
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

WEIGHTS = {"regular.ttf": 400, "bold.ttf": 700}
# Latin, combining marks, Greek, Cyrillic, punctuation, indices, letter-like and mathematical signs, shapes.
_CHARACTERS = [*range(0x20, 0x250), *range(0x2B0, 0x530), *range(0x2000, 0x2700)]


def font_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    folder = cache / "labsys" / f"arimo-{version('fontpkg-arimo')}"
    if all((folder / name).exists() for name in WEIGHTS):
        return folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="labsys-fonts-"))
    # In a process of its own, because the worker would keep the memory that this takes.
    subprocess.run([sys.executable, "-P", __file__, str(folder)], check=True, capture_output=True)
    return folder


def _make(folder: Path) -> None:
    from fontTools import subset
    from fontTools.ttLib import TTFont
    from fontTools.varLib.instancer import instantiateVariableFont

    for name, weight in WEIGHTS.items():
        font = TTFont(str(files("fontpkg_arimo") / "files" / "Arimo[wght].ttf"))
        subsetter = subset.Subsetter(
            subset.Options(layout_features=[], hinting=False, notdef_outline=True, name_IDs=["*"])
        )
        subsetter.populate(unicodes=_CHARACTERS)
        subsetter.subset(font)
        unfinished = folder / f"{name}.{os.getpid()}"
        instantiateVariableFont(font, {"wght": weight}, updateFontNames=True).save(unfinished)
        unfinished.replace(folder / name)


if __name__ == "__main__":
    _make(Path(sys.argv[1]))
