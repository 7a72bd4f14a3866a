"""What every command shares: its registration, and how it ends."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import skygrids
from skygrids.cli import errors, streams


class _Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        with streams.escaping():  # from before parsing, since usage errors quote the arguments
            return super().main(*arguments, **options)


app = typer.Typer(
    cls=_Commands,
    help="Compare ways to pixelize the sphere. Start with: skygrids compare",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

GRID_HELP = "A spec such as icosahedron:13 or healpix:32, or a file of points."
FileFlags = dict[str, Any]
"""A command's parameter `file_flags` stands for the flags of `_file_flags`, and gets their values."""


def _file_flags(
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="lon,colat,w", help="What a file's columns hold, or the headings to use."
        ),
    ] = None,
    units: Annotated[
        str | None,
        typer.Option(metavar="deg|rad|hour,deg", help="Of a file's angles: one, or one each."),
    ] = None,
    select: Annotated[
        str | None,
        typer.Option(metavar="NAME|NUMBER", help="One of a file's sets of points, from 1."),
    ] = None,
    merge: Annotated[bool, typer.Option("--merge", help="Join a file's repeated points.")] = False,
    antipodal: Annotated[
        bool, typer.Option("--antipodal", help="Add the opposite of a file's points.")
    ] = False,
) -> FileFlags:
    switches = {"merge": merge or None, "antipodal": antipodal or None}
    return {"columns": columns, "units": units, "select": select, **switches}


Weights = Annotated[
    str | None,
    typer.Option(
        metavar="KIND",
        help="equal, voronoi, native, optimal, or own (the default, if there are any).",
    ),
]
Degree = Annotated[
    int | None,
    typer.Option(metavar="L", help="That optimal weights are exact to.  [default: 0.7 sqrt(N)]"),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Threshold = Annotated[float, typer.Option(help="Of the bandlimit.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"skygrids {skygrids.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Exit 2 for bad input, 1 for a failure and 130 for Ctrl-C, each with one message."""
    signature, flags = inspect.signature(function), inspect.signature(_file_flags).parameters

    @functools.wraps(function)
    def guarded(**arguments: Any) -> None:
        try:
            from skygrids.cli.console import reporting

            if "file_flags" in signature.parameters:
                arguments["file_flags"] = _file_flags(*map(arguments.pop, flags))
            with reporting():
                function(**arguments)
            print(end="", flush=True)  # the output may lead to a full disk
        except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
            raise
        except KeyboardInterrupt as error:
            # A thread inside compiled code cannot be stopped, nor waited for.
            os._exit(errors.report(error))
        except Exception as error:
            streams.drop_unwritable_output()
            raise typer.Exit(errors.report(error)) from None

    spelled_out = [
        one.replace(kind=one.KEYWORD_ONLY)
        for name, own in signature.parameters.items()
        for one in (flags.values() if name == "file_flags" else [own])
    ]
    guarded.__signature__ = signature.replace(parameters=spelled_out)  # type: ignore[attr-defined]
    return app.command()(guarded)
