"""Bounds on an instrument file. Each is checked before the memory that it guards is spent."""

from methods.core.text import Text, TextError

MAX_FILE_BYTES = 50 * 2**20
MAX_POINTS = 5_000_000  # in all the channels of a file together
MAX_LINES = 5_100_000
MAX_CHANNELS = 200  # a table may hold a day's injections, a channel each
MAX_PEAKS = 20_000
MAX_COLUMNS = 256
MAX_SHEET_CELLS = 2_000_000
MAX_ARCHIVE_MEMBERS = 2_000
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_NAME_LENGTH = 200
MAX_MAGNITUDE = 1e30
MAX_TIME_S = 1e7  # 115 days: a zero line is recorded for 48 hours at most


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TextError(
            Text("The file is larger than {limit} MB; export one run to a file.", limit=MAX_FILE_BYTES // 2**20)
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise TextError(
            Text("The file has more than {limit} points; export it at a lower data rate.", limit=MAX_POINTS)
        )


def check_lines(text: str) -> None:
    if text.count("\n") > MAX_LINES:
        raise TextError(Text("The file has more than {limit} lines; export it at a lower data rate.", limit=MAX_LINES))


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise TextError(Text("The file has more than {limit} channels; export one run to a file.", limit=MAX_CHANNELS))


def check_peaks(count: int) -> None:
    if count > MAX_PEAKS:
        raise TextError(Text("The table has more than {limit} peaks; export one run to a file.", limit=MAX_PEAKS))
