"""Bytes to text, in whichever encoding a laboratory's computer saved them."""

import codecs
import re

SAMPLE_BYTES = 2**18

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CYRILLIC_PAGES = ("cp1251", "cp866", "koi8-r")
_RUSSIAN_BY_FREQUENCY = "ёъфэщцюшжхйчбзгьыяупдмклврстниаео"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a\x0c"


def decode(data: bytes) -> str | None:
    """The text with `\\n` line ends, or None if the bytes are not text."""
    text = data.decode(_encoding(data), errors="replace").rstrip("\0")
    sample = text[:4096]
    if len(_CONTROL.findall(sample)) > len(sample) / 100:
        return None
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    for invisible in _INVISIBLE:
        text = text.replace(invisible, "")
    return text


def decode_name(data: bytes) -> str:
    """A text field of a binary file, which ends at its first NUL."""
    data = data.split(b"\0")[0]
    return data.decode(_single_byte_or_utf8(data), errors="replace")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 every second byte of Latin and Cyrillic text is 0 or 4.
    for encoding, high_bytes in (("utf-16-le", data[1:4096:2]), ("utf-16-be", data[:4096:2])):
        if high_bytes.count(0) + high_bytes.count(4) > 0.9 * len(high_bytes):
            return encoding
    return _single_byte_or_utf8(data)


def _single_byte_or_utf8(data: bytes) -> str:
    """Statistical detectors need pages of prose; a table has a few words, so only the likely code pages compete."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        # Text in a code page is almost never valid UTF-8, so a few bad bytes among many good letters are damage.
        sample = data[max(error.start - SAMPLE_BYTES // 2, 0) :][:SAMPLE_BYTES]
        text = sample.decode("utf-8", errors="replace")
        if len(re.findall("[\u00b0-\u045f]", text)) < 3 * text.count("\ufffd"):
            return _code_page(sample)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    inside_latin_words = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][a-z]", sample))
    if inside_latin_words > len(re.findall(rb"[\x80-\xff]{2}", sample)):
        return "cp1252"
    letters = re.sub(rb"[\x00-\x7f\xb0-\xb7]|(?<=\d)\xa0(?=\d)", b"", sample)

    def likeness(encoding: str) -> float:
        score = sum(_RUSSIAN_BY_FREQUENCY.find(letter) for letter in letters.decode(encoding, "replace").lower())
        return score * 1.25 + 30 if encoding == "cp1251" else score

    return max(_CYRILLIC_PAGES, key=likeness)
