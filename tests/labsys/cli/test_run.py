"""`./run`, with a stand-in for the installer."""

import os
import shutil
import subprocess
from pathlib import Path

# Leaves what an editable install does: the checkout's path in a .pth file, and the command.
INSTALLER = """#!/bin/sh
printf %s "$PWD" >"$(echo .venv/lib/python*/site-packages)/_editable_impl_labsys.pth"
printf '#!/bin/sh\\nexec .venv/bin/python -I -c "import in_checkout"\\n' >.venv/bin/labsys
chmod +x .venv/bin/labsys
"""


def test_a_checkout_with_cyrillic_in_its_path_starts_in_an_ascii_locale(tmp_path):
    checkout = tmp_path / "моя лаба"
    checkout.mkdir()
    shutil.copy(Path(__file__).parents[3] / "run", checkout)
    for name, text in {"requirements.lock": "", "pyproject.toml": "", "in_checkout.py": "print('found')"}.items():
        (checkout / name).write_text(text)
    (tmp_path / "uv").write_text(INSTALLER)
    (tmp_path / "uv").chmod(0o755)
    variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "LC_ALL": "C"}
    done = subprocess.run(["./run", "--version"], cwd=checkout, env=variables, capture_output=True, text=True)
    assert done.stdout == "found\n", done.stderr
