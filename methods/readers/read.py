"""Recognise a file by its content and hand it to its reader."""

from methods.core.text import Text, TextError
from methods.readers import andi, chemstation, chromeleon, labsolutions, limits
from methods.readers.contents import Channel, Contents, make_trace
from methods.readers.decoding import decode
from methods.readers.questions import Answers
from methods.readers.rows import SPACES, float_columns, lines, split_rows


def read_file(data: bytes, name: str = "", answers: Answers | None = None) -> Contents:
    limits.check_file_size(len(data))
    if andi.is_andi(data):
        return andi.read_andi(data)
    if chemstation.version_of(data):
        return chemstation.read_signal(data, name)
    text = decode(data)
    if text is None:
        raise TextError(Text("The file is empty."))
    if labsolutions.is_labsolutions(text):
        return labsolutions.read_labsolutions(text)
    if chromeleon.is_chromeleon(text):
        return chromeleon.read_chromeleon(text)
    minutes, signal = float_columns(split_rows(lines(text), SPACES), {0: "1", 1: "2"}, ".")
    return Contents("two_columns", [Channel("", make_trace(minutes * 60, signal))])
