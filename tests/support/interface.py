"""The names that other programs rely on. A line holds a route, a JSON object or a list, then its members.

At a release: `python -m tests.support.interface > tests/releases/VERSION/interface.txt`.
"""

from labsys.cli import STANDALONE
from labsys.cli.django_commands import set_up_django


def current():
    from django.core.management import get_commands
    from drf_spectacular.generators import SchemaGenerator

    description = SchemaGenerator().get_schema(public=True)
    own = [name for name, app in get_commands().items() if app.startswith(("labsys.", "reports.", "demo"))]
    found = {"commands": {*STANDALONE, *own}}
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            asked = operation.get("parameters", [])
            found[f"{method.upper()} {path}"] = {each["name"] for each in asked if each["in"] == "query"}
    for name, schema in description["components"]["schemas"].items():
        if not name.startswith(("Patched", "Paginated")):
            found[name] = set(schema.get("properties", {}))
    return found


def read(path):
    lines = (line.partition(":") for line in path.read_text().splitlines())
    return {owner: set(members.split()) for owner, _colon, members in lines}


if __name__ == "__main__":
    set_up_django()
    for owner, members in sorted(current().items()):
        print(f"{owner}:", *sorted(members))
