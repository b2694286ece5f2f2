"""The `fogbridge` command: a module for each subcommand."""

import errno
import os
import sys
from importlib import import_module

import typer

from fogbridge.cli import init, listing, report, reproduce, run
from fogbridge.mobility.errors import InputError
from fogbridge.policies import PolicyError

__all__ = ["app", "main"]

app = typer.Typer(
    help="Caching experiments in vehicular networks: Python policies on ns-3 and SUMO.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(init.init)
app.command()(run.run)
app.command()(report.report)
app.command("list")(listing.list_all)
app.command()(reproduce.reproduce)
for _name in ("crosscheck", "bench", "trace"):
    if os.path.exists(os.path.join(os.path.dirname(__file__), f"{_name}.py")):
        _module = import_module(f"fogbridge.cli.{_name}")
        if _name == "trace":
            app.add_typer(_module.app, name="trace")
        else:
            app.command()(getattr(_module, _name))


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    if version:
        from importlib.metadata import version as installed

        print(f"fogbridge {installed('fogbridge')}")
        raise typer.Exit


def main() -> None:
    """Exits with 2 for bad input or a policy's mistake, 1 for a crash or a failed write."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except (InputError, PolicyError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            message += " Finished runs are kept. Free some space, and give the same command again."
        sys.exit(message)
