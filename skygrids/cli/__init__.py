"""The command line. Commands import what they need when they run, so that --help is quick."""

import gc
import os

# Importing these registers their commands.
from skygrids.cli import choose, drawing, experiments, grids, maps, placement  # noqa: F401
from skygrids.cli.app import app


def main() -> None:
    # No sum of ours goes through BLAS, whose idle threads would rule out forking.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and figures make millions of objects that stay; searching them often costs a second.
    gc.set_threshold(100_000)
    try:
        app(prog_name="skygrids")
    finally:
        gc.freeze()  # or the interpreter searches them all again as it ends
