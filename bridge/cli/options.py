"""The options and the endings that several commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A TOML file.")]
Policies = Annotated[
    list[str] | None,
    typer.Option(metavar="P", help="A name or file.py:Class, in place of the scenario's."),
]
Seeds = Annotated[int | None, typer.Option(metavar="N", help="Run seeds 1 to N.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, such as cache.slots=20."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        min=0,
        metavar="N",
        help="Worker processes; by default one for each core, up to 8. 0 runs in this process, "
        "for a debugger.",
    ),
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The result folder; by default, one under results/."),
]
Reuse = Annotated[
    bool,
    typer.Option("--reuse", help="Accept stored runs that another version of fogbridge made."),
]


@contextmanager
def resumable() -> Iterator[None]:
    """End without a traceback after Ctrl-C or a crashed run."""
    try:
        from fogbridge.experiment.campaign import CrashError

        try:
            yield
        except CrashError as error:
            sys.exit(str(error))
    except KeyboardInterrupt:
        print("Stopped. Finished runs are kept; the same command does the rest.", file=sys.stderr)
        sys.exit(130)
