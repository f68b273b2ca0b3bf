"""ZIP archives, opened within bounds."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from methods.core.text import Text, TextError
from methods.readers import limits
from methods.readers.contents import cut_short

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError, OSError)


def is_zip(data: bytes) -> bool:
    return data[:4] in (b"PK\x03\x04", b"PK\x05\x06")


class Archive:
    """`members` are its files by path, without the folders and the litter that file managers add."""

    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > limits.MAX_ARCHIVE_MEMBERS:  # before the directory is built in memory
            raise TextError(
                Text("The archive has more than {limit} files; pack one run.", limit=limits.MAX_ARCHIVE_MEMBERS)
            )
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            raise cut_short() from error
        paths = ((PurePosixPath(info.filename.replace("\\", "/")), info) for info in self._zip.infolist())
        self.members = {
            path: info
            for path, info in paths
            if not info.filename.endswith(("/", "\\")) and not path.name.startswith(("._", ".DS_Store", "Thumbs.db"))
        }
        if sum(info.file_size for info in self.members.values()) > limits.MAX_UNPACKED_BYTES:
            megabytes = limits.MAX_UNPACKED_BYTES // 2**20
            raise TextError(Text("The archive unpacks to more than {limit} MB; pack one run.", limit=megabytes))

    def has(self, name: str) -> bool:
        return PurePosixPath(name) in self.members

    def read(self, path: PurePosixPath) -> bytes:
        info = self.members[path]
        if info.flag_bits & 1:
            raise TextError(Text("The archive is protected by a password; pack it again without one."))
        # Only these two methods are unpacked piece by piece, never beyond the size that the directory states.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise TextError(Text("The archive uses an unusual compression; pack it again as an ordinary ZIP."))
        limits.check_file_size(info.file_size)
        try:
            with self._zip.open(info) as member:
                return member.read(info.file_size + 1)
        except _DAMAGE as error:
            raise cut_short() from error
