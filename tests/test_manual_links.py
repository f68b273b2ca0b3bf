"""The manual's links lead somewhere, and each of its pages can be reached from the README."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for address in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", prose(page))):
        parts = urlsplit(address)
        if not parts.scheme:
            yield address, (page.parent / unquote(parts.path or page.name)).resolve(), unquote(parts.fragment)


def dead_links(page):
    return [
        address
        for address, target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def test_no_link_is_dead():
    assert {str(page.relative_to(ROOT)): dead for page in PAGES if (dead := dead_links(page))} == {}


def test_a_missing_file_and_a_missing_heading_are_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# ФГИС «Аршин»\n[a](#фгис-аршин) [b](#other) ![c](gone.png) [d](page.md)\n", "utf-8")
    assert dead_links(page) == ["#other", "gone.png"]


def test_the_readme_links_to_every_page():
    assert set(PAGES) - {README} - {target for _address, target, _anchor in links(README)} == set()
