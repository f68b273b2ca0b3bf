"""Find where each declared result and its labels lie on the laid-out pages."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

from weasyprint.formatting_structure import boxes

from reports.proof.schema import Box, Place, Result

_POINTS_A_PIXEL = 0.75


class MisplacedResultError(Exception):
    """The template does not print a result where its evidence says."""


def keep_spanned_rows_together(root: Element) -> None:
    """A cell that spans rows is not repeated after a page break, which would leave those rows without their label.

    `break-inside: avoid` on the group will not do: WeasyPrint then splits a table's first group wherever the page ends.
    """
    for group in root.iter("tbody"):
        for row, _ in _spanning_cells(group):
            row.set("style", f"{row.get('style', '')};break-before:avoid")


def locate_results(root: Element, pages: list[Any], results: list[Result]) -> None:
    layout = _Layout(root, pages)
    for result in results:
        result.printed = []
    for element in root.iterfind(".//*[@data-result]"):
        result = results[int(element.attrib["data-result"])]
        result.printed.append(layout.place(element, result))
    for result in results:
        if not result.printed:
            raise MisplacedResultError(f"The result “{result.title}” is declared but not printed.")


def _spanning_cells(group: Element) -> Iterable[tuple[Element, Element]]:
    """Each row, with each cell that reaches down into it."""
    rows = list(group)
    for index, row in enumerate(rows):
        for cell in row:
            for covered in rows[index + 1 : index + int(cell.get("rowspan", 1))]:
                yield covered, cell


def _squeezed(text: str) -> str:
    return "".join(text.split())


class _Layout:
    def __init__(self, root: Element, pages: list[Any]) -> None:
        self._parents = {child: parent for parent in root.iter() for child in parent}
        self._from_above: dict[Element, list[Element]] = defaultdict(list)
        for group in root.iter("tbody"):
            for row, cell in _spanning_cells(group):
                self._from_above[row].append(cell)
        self._texts: dict[Element, str] = {}
        self._boxes: dict[Element, dict[int, Box]] = defaultdict(dict)
        for number, page in enumerate(pages):
            for box in page._page_box.descendants(placeholders=True):
                if box.element is not None and not isinstance(box, boxes.LineBox | boxes.TextBox):
                    self._note(box, number)

    def place(self, element: Element, result: Result) -> Place:
        value = next(iter(self._boxes[element].values()))
        row = self._above(element, "tr", "p")
        holders = [] if row is None else [row, *self._from_above[row]]
        labels = [self._label(holders, label, result, value)[0] for label in result.row]
        table = self._above(element, "table")
        place = Place(value, labels, table=None if table is None else self._boxes[table].get(value.page))
        if result.column:
            headings = self._label([] if table is None else table.iter("th"), result.column, result, value)
            over = [each for each in headings if each.left <= (value.left + value.right) / 2 <= each.right]
            if not over:
                raise MisplacedResultError(f"The result “{result.title}” is not under “{result.column}”.")
            place.column = max(over, key=lambda each: (each.page == value.page and each.top < value.top, each.top))
        return place

    def _label(self, holders: Iterable[Element], label: str, result: Result, value: Box) -> list[Box]:
        wanted = _squeezed(label)
        found = [
            on_pages.get(value.page) or next(iter(on_pages.values()))
            for holder in holders
            for element in holder.iter()
            if "data-result" not in element.attrib
            and element.tag != "tr"
            and self._text(element) == wanted
            and (on_pages := self._boxes[element])
        ]
        if not found:
            raise MisplacedResultError(f"The result “{result.title}” is printed without its label “{label}”.")
        return found

    def _text(self, element: Element) -> str:
        if element not in self._texts:
            self._texts[element] = _squeezed("".join(element.itertext()))
        return self._texts[element]

    def _above(self, element: Element, *tags: str) -> Element | None:
        """The nearest ancestor with the first of these tags that any ancestor has."""
        for tag in tags:
            ancestor = self._parents.get(element)
            while ancestor is not None and ancestor.tag != tag:
                ancestor = self._parents.get(ancestor)
            if ancestor is not None:
                return ancestor
        return None

    def _note(self, box: Any, page: int) -> None:
        left, top = box.border_box_x(), box.border_box_y()
        edges = (left, top, left + box.border_width(), top + box.border_height())
        new = Box(page, *(round(edge * _POINTS_A_PIXEL, 2) for edge in edges))
        old = self._boxes[box.element].get(page, new)
        self._boxes[box.element][page] = Box(
            page, min(old.left, new.left), min(old.top, new.top), max(old.right, new.right), max(old.bottom, new.bottom)
        )
