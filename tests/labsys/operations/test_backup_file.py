import random
import stat
import unicodedata

import pytest

from labsys.environment import SetupError
from labsys.operations.backups import file

PASSPHRASE = "мой длинный пароль"
CONTENT = random.Random(1).randbytes(2 * file.CHUNK_BYTES + 12345)
CIPHER_CHUNK = 16 * 1024 + 16


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("backup") / "whole.labsys"
    with file.writing(path, PASSPHRASE) as content:
        content.write(CONTENT)
    return path


def read(path, passphrase=PASSPHRASE):
    with file.reading(path, passphrase) as content:
        return content.read()


def flipped(data, place):
    changed = bytearray(data)
    changed[place] ^= 1
    return changed


def test_the_file_is_private_and_opens_however_the_keyboard_spells_the_passphrase(written):
    assert stat.S_IMODE(written.stat().st_mode) == 0o600
    assert CONTENT[5000:5016] not in written.read_bytes()
    assert read(written, unicodedata.normalize("NFD", PASSPHRASE)) == CONTENT


def test_a_wrong_passphrase_is_named(written):
    with pytest.raises(SetupError, match="passphrase is wrong"):
        read(written, PASSPHRASE + " ")


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        pytest.param(lambda data: b"", "not a labsys backup", id="empty"),
        pytest.param(lambda data: flipped(data, 3), "not a labsys backup", id="signature"),
        pytest.param(lambda data: data.replace(b"backup 1", b"backup 2", 1), "newer labsys", id="format"),
        pytest.param(lambda data: data[:30], "cut short", id="cut in the header"),
        pytest.param(lambda data: flipped(data, 20), "damaged", id="salt"),
        pytest.param(lambda data: flipped(data, 1_500_000), "damaged", id="middle"),
        pytest.param(lambda data: flipped(data, -1), "damaged", id="last byte"),
        pytest.param(lambda data: data[:-1], "damaged", id="one byte short"),
        pytest.param(lambda data: data[:9000] + data[9000 + CIPHER_CHUNK :], "damaged", id="a chunk missing"),
        pytest.param(lambda data: data + b"\n", "damaged", id="appended to"),
    ],
)
def test_damage_is_refused(written, tmp_path, damage, complaint):
    (tmp_path / "damaged").write_bytes(damage(written.read_bytes()))
    with pytest.raises(SetupError, match=complaint):
        read(tmp_path / "damaged")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "backup").write_text("old")
    with pytest.raises(OSError, match="full"), file.writing(tmp_path / "backup", PASSPHRASE):
        raise OSError("full")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"backup": "old"}
