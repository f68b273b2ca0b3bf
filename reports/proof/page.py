"""One page as a reader gets it: its characters with their places, and its pixels with and without them."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import pypdfium2
from PIL import Image
from pypdfium2 import raw

from reports.proof.schema import Box

_PIXELS_A_POINT = 3
_LARGEST_SIDE_POINTS = 1200
_INK = 110  # grey levels: text is darker than this, a table's rules are lighter
_RULE = 220  # and its rules are darker than this, its shading lighter
_TOUCHING_POINTS = 0.8
_WORD_GAP_POINTS = 4
_WITH_UNCERTAINTY = re.compile(r"−?\d[\d,]*±\d[\d,]*")
# Scripts that read back in the order and form in which they were typed: Latin, Greek, Cyrillic, signs.
_COMPARABLE = re.compile(r"[^!-~¡-¬®-˿Ͱ-ԯ‐-‧‰-⁞⁰-₿℀-⋿]")


class Character(NamedTuple):
    text: str
    order: int
    left: float
    top: float
    right: float
    bottom: float


def comparable(text: str) -> str:
    """The text without what line breaking and font substitution may change."""
    return _COMPARABLE.sub("", unicodedata.normalize("NFKD", text))


class Page:
    def __init__(self, page: pypdfium2.PdfPage, number: int) -> None:
        width, height = page.get_size()
        if max(width, height) > _LARGEST_SIDE_POINTS:
            raise ValueError(f"page {number + 1} is larger than A3")
        self.number = number
        self.characters = list(_characters(page, height))
        self._pixels = _render(page)
        for item in page.get_objects(filter=[raw.FPDF_PAGEOBJ_TEXT]):
            raw.FPDFPageObj_SetIsActive(item, False)
        self._pixels_without_text = _render(page)

    @property
    def text(self) -> str:
        return "".join(character.text for character in self.characters)

    def within(self, box: Box) -> list[Character]:
        return [
            each
            for each in self.characters
            if box.top <= (each.top + each.bottom) / 2 <= box.bottom
            and box.left <= (each.left + each.right) / 2 <= box.right
        ]

    def read(self, box: Box) -> str:
        """The text in the box, with the rest of any word or number that the box cuts."""
        found = self.within(box)
        if not found:
            return ""
        first, last = found[0].order, found[-1].order
        while self._touch(first - 1, _TOUCHING_POINTS) and re.match(r"[\w,−-]", self.characters[first - 1].text):
            first -= 1
        while self._touch(last, _TOUCHING_POINTS) and re.match(r"[^\W²³¹⁰-⁹]|,\d", self._spell(last + 1, last + 2)):
            last += 1
        whole = [*self.characters[first : found[0].order], *found, *self.characters[found[-1].order + 1 : last + 1]]
        return "".join(self._spaced(each) for each in whole).strip()

    def shows(self, box: Box) -> bool:
        """Each letter and digit in the box leaves ink, and no picture or drawing lies there."""
        return all(
            _darkest(self._pixels, *each[2:]) < _INK <= _darkest(self._pixels_without_text, *each[2:])
            for each in self.within(box)
            if each.text.isalnum() and comparable(each.text)
        )

    def same_row(self, label: Box, value: Box) -> bool:
        """Going up or down from the label to the level of the value crosses no rule."""
        x, y = self._centre(label)
        return self._clear(x, y, x, self._centre(value)[1])

    def same_column(self, heading: Box, value: Box) -> bool:
        x, y = self._centre(heading)
        value_x, value_y = self._centre(value)
        return y < value_y and self._clear(x, y, value_x, y)

    def values_with_uncertainty(self) -> Iterator[tuple[str, Box]]:
        """Each `number ± number` that stands alone, as it would in a cell."""
        start = 0
        for last in self.characters:
            if not self._touch(last.order, _WORD_GAP_POINTS):
                first, text = self.characters[start], self._spell(start, last.order)
                if _WITH_UNCERTAINTY.fullmatch(text):
                    yield text, Box(self.number, first.left, first.top, last.right, last.bottom)
                start = last.order + 1

    def _centre(self, box: Box) -> tuple[float, float]:
        """Of the text itself, since the box is only the evidence's word."""
        found = self.within(box)
        if not found:
            return (box.left + box.right) / 2, (box.top + box.bottom) / 2
        middle = found[len(found) // 2]
        return (middle.left + middle.right) / 2, (middle.top + middle.bottom) / 2

    def _clear(self, x: float, y: float, to_x: float, to_y: float) -> bool:
        return _darkest(self._pixels_without_text, min(x, to_x), min(y, to_y), max(x, to_x), max(y, to_y)) > _RULE

    def _touch(self, index: int, gap: float) -> bool:
        """Whether this character and the next are on one line, closer than `gap`."""
        if not 0 <= index < len(self.characters) - 1:
            return False
        one, following = self.characters[index : index + 2]
        return abs(one.bottom - following.bottom) < 0.5 and -2 < following.left - one.right < gap

    def _spell(self, first: int, last: int) -> str:
        return "".join(each.text for each in self.characters[first : last + 1])

    def _spaced(self, character: Character) -> str:
        return character.text if self._touch(character.order - 1, _TOUCHING_POINTS) else f" {character.text}"


def _characters(page: pypdfium2.PdfPage, height: float) -> Iterator[Character]:
    text_page = page.get_textpage()
    kept = 0
    for index in range(text_page.count_chars()):
        text = "-" if raw.FPDFText_IsHyphen(text_page, index) == 1 else chr(raw.FPDFText_GetUnicode(text_page, index))
        if text.isprintable() and not text.isspace():
            left, bottom, right, top = text_page.get_charbox(index, loose=True)
            yield Character(text, kept, left, height - top, right, height - bottom)
            kept += 1
    text_page.close()


def _render(page: pypdfium2.PdfPage) -> Image.Image:
    return page.render(scale=_PIXELS_A_POINT, grayscale=True).to_pil().convert("L")


def _darkest(pixels: Image.Image, *edges: float) -> float:
    left, top, right, bottom = (int(edge * _PIXELS_A_POINT) for edge in edges)
    if not (0 <= left <= right < pixels.width and 0 <= top <= bottom < pixels.height):
        return 255
    return min(pixels.crop((left, top, right + 1, bottom + 1)).tobytes())
