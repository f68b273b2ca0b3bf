"""Compare what the pages show with what the calculations give.

The evidence only says where to look. Text, visibility and the table's rules are read from the pages themselves.
"""

from collections import defaultdict

import pypdfium2

from methods.core.text import Text
from reports.proof.findings import Findings
from reports.proof.page import Page, comparable
from reports.proof.schema import Box, Document, Place, Result

MAX_PAGES = 500


def check_pages(pdf: bytes, document: Document, expected: list[str | None], findings: Findings) -> None:
    due: dict[int, list[tuple[Result, Place, str]]] = defaultdict(list)
    failures_before = len(findings.failures)
    pages = pypdfium2.PdfDocument(pdf)
    try:
        count = len(pages)
        if count > MAX_PAGES:
            raise ValueError(f"more than {MAX_PAGES} pages")
        for result, text in zip(document.results, expected, strict=True):
            if not result.printed or any(place.value.page >= count for place in result.printed):
                findings.fail(Text("The result “{result}” is not printed.", result=result.title))
            elif text is not None:
                for place in result.printed:
                    due[place.value.page].append((result, place, text))
        for number in range(count):
            page = Page(pages[number], number)
            _check_frame(page, count, document, findings)
            for result, place, text in due[number]:
                if fault := _fault(page, result, place, text):
                    findings.fail(fault)
                elif any(label.page != number for label in _labels(place)):
                    findings.note(
                        Text("A label of “{result}” is on another page and was not read.", result=result.title)
                    )
            _check_for_strays(page, [place for _, place, _ in due[number]], findings)
    finally:
        pages.close()
    if len(findings.failures) == failures_before:
        findings.ok(Text("Pages that carry the number {number}: all {count}.", number=document.number, count=count))
        if not document.results:
            findings.note(Text("The document declares no computed results."))
        elif None not in expected:
            findings.ok(
                Text("Printed results that equal the recomputed ones, each in its row: {count}.", count=len(expected))
            )


def _check_frame(page: Page, count: int, document: Document, findings: Findings) -> None:
    text = comparable(page.text)
    if any(comparable(part) not in text for part in (document.number, f"Страница {page.number + 1} из {count}")):
        findings.fail(Text("Page {page} lacks the protocol's number or its own.", page=page.number + 1))


def _labels(place: Place) -> list[Box]:
    return [*place.row, place.column] if place.column else place.row


def _fault(page: Page, result: Result, place: Place, expected: str) -> Text | None:
    names = {"result": result.title, "page": page.number + 1}
    printed = page.read(place.value)
    if comparable(printed) != comparable(expected):
        return Text(
            "Page {page} prints “{printed}” for “{result}”, but the calculation gives “{expected}”.",
            printed=printed[:80],
            expected=expected,
            **names,
        )
    if not page.shows(place.value):
        return Text("On page {page} the result “{result}” is hidden or drawn over.", **names)
    if len(place.row) != len(result.row) or bool(place.column) != bool(result.column):
        return Text("On page {page} the result “{result}” is not in its own row.", **names)
    for label, box in zip(result.row, place.row, strict=True):
        if box.page == page.number and not (_reads(page, box, label) and page.same_row(box, place.value)):
            return Text("On page {page} the result “{result}” is not in its own row.", **names)
    heading = place.column
    if heading is None or heading.page != page.number:
        return None
    if not (_reads(page, heading, result.column) and page.same_column(heading, place.value)):
        return Text("On page {page} the result “{result}” is not in its own column.", **names)
    return None


def _reads(page: Page, box: Box, label: str) -> bool:
    return comparable(page.read(box)) == comparable(label) and page.shows(box)


def _check_for_strays(page: Page, places: list[Place], findings: Findings) -> None:
    """A figure that looks like a result and has no calculation behind it."""
    declared = [box for place in places for box in (place.value, *_labels(place))]
    for text, box in page.values_with_uncertainty():
        if any(_overlap(box, known) for known in declared):
            continue
        columns = (
            Box(page.number, place.value.left, place.table.top, place.value.right, place.table.bottom)
            for place in places
            if place.table
        )
        names = {"page": page.number + 1, "text": text.replace("±", " ± ")}
        if any(_overlap(box, column) for column in columns):
            findings.fail(
                Text("Page {page} prints “{text}” among the results, with no calculation behind it.", **names)
            )
        else:
            findings.note(Text("“{text}” on page {page} is stated, not computed.", **names))


def _overlap(one: Box, other: Box) -> bool:
    across = one.left < other.right and other.left < one.right
    return one.page == other.page and across and other.top < (one.top + one.bottom) / 2 < other.bottom
