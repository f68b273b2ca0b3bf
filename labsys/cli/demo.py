"""`labsys demo`: `serve` on a separate laboratory filled with synthetic data."""

from labsys import environment
from labsys.cli import serve


def main(arguments: list[str]) -> int:
    parser = serve.parser("demo", "Start a separate laboratory filled with synthetic data, and print its sign-ins.")
    parser.add_argument("--small", action="store_true", help="fill in only a few records of each kind")
    chosen = parser.parse_args(arguments)
    environment.choose_demo_folder()
    return serve.serve(chosen, ["fill_demo", "--small"] if chosen.small else ["fill_demo"])
