"""`./run`, with a stand-in for the installer."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

CATALOGUE = Path("labsys/locale/ru/LC_MESSAGES/django.po")
# Leaves what an editable install does: the checkout's path in a .pth file, and the command.
INSTALLER = """#!/bin/sh
printf %s "$PWD" >"$(echo .venv/lib/python*/site-packages)/_editable_impl_labsys.pth"
printf '#!/bin/sh\\nexec .venv/bin/python -I -c "import in_checkout"\\n' >.venv/bin/labsys
chmod +x .venv/bin/labsys
"""


@pytest.fixture
def checkout(tmp_path):
    checkout = tmp_path / "моя лаба"
    (checkout / CATALOGUE.parent).mkdir(parents=True)
    (checkout / "labsys/translations").mkdir()
    shutil.copy(Path(__file__).parents[3] / "run", checkout)
    files = {
        "requirements.lock": "",
        "pyproject.toml": "",
        "in_checkout.py": "print('found')",
        CATALOGUE: "",
        "labsys/translations/compile.py": f"def compile_if_stale(): open('{CATALOGUE.with_suffix('.mo')}', 'w')",
        "../uv": INSTALLER,
    }
    for name, text in files.items():
        (checkout / name).write_text(text)
    (tmp_path / "uv").chmod(0o755)
    return checkout


def run(checkout, **variables):
    variables["PATH"] = f"{checkout.parent}:{os.environ['PATH']}"
    done = subprocess.run(["./run", "--version"], cwd=checkout, env=variables, capture_output=True, text=True)
    assert done.stdout == "found\n", done.stderr


def test_a_checkout_with_cyrillic_in_its_path_starts_in_an_ascii_locale(checkout):
    run(checkout, LC_ALL="C")


def test_installing_and_upgrading_leave_the_catalogue_compiled_for_a_user_who_cannot_write(checkout):
    compiled = checkout / CATALOGUE.with_suffix(".mo")
    run(checkout)
    os.utime(compiled, (0, 0))
    run(checkout)
    assert compiled.stat().st_mtime > 0
