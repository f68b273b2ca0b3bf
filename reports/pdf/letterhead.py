from typing import Any

from labsys.laboratory.scope import current_laboratory


def letterhead() -> dict[str, Any]:
    """The laboratory as it heads every document today."""
    laboratory = current_laboratory()
    lines = [
        ", ".join(filter(None, [laboratory.organization, laboratory.address])),
        ", ".join(filter(None, [laboratory.phone and f"тел. {laboratory.phone}", laboratory.email])),
        laboratory.accreditation and f"Запись об аккредитации: {laboratory.accreditation}",
    ]
    return {"name": laboratory.name, "lines": [line for line in lines if line]}
