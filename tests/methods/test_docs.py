import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_test_that_the_manual_names_exists():
    files = list((ROOT / "tests").rglob("test_*.py"))
    known = {name for path in files for name in (path.stem, *re.findall(r"def (test_\w+)", path.read_text("utf-8")))}
    named = {
        (page.name, name)
        for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
        for name in re.findall(r"\btest_\w+", page.read_text("utf-8"))
    }
    assert len(named) > 50
    assert {(page, name) for page, name in named if name not in known} == set()
