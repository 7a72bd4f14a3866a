"""The command line. Commands import what they need when they run, so that --help is quick."""

from skygrids.cli import choose, experiments, grids, maps  # noqa: F401  (importing registers the commands)
from skygrids.cli.app import app


def main() -> None:
    app(prog_name="skygrids")
