"""`fogbridge list`."""

import inspect
from importlib.metadata import EntryPoint, entry_points
from typing import Annotated

import typer

from fogbridge.policies.registry import named_policies


def list_all(
    keys: Annotated[
        bool, typer.Option("--keys", help="List the scenario keys instead, as Markdown.")
    ] = False,
) -> None:
    """List the policies, studies and links."""
    from typing import get_args

    from fogbridge.cli.tables import print_table
    from fogbridge.scenario.radio import Radio
    from fogbridge.scenario.reference import reference

    if keys:
        print(reference(), end="")
        return
    policies = [[name, _described(entry, True)] for name, entry in named_policies().items()]
    print_table([["policy", "what it does (its [params])"], *policies], text_columns=2)
    found = sorted(entry_points(group="fogbridge.studies"), key=lambda entry: entry.name)
    studies = [[entry.name, _described(entry, False)] for entry in found]
    print_table([["study", "what it reproduces"], *studies], text_columns=2)
    print("Links:", ", ".join(get_args(Radio.model_fields["link"].annotation)))


def _described(entry: EntryPoint, with_arguments: bool) -> str:
    try:
        found = entry.load()
    except Exception as error:  # One broken plug-in should not hide the others.
        return f"cannot be loaded: {error}"
    summary = " ".join(inspect.cleandoc(found.__doc__ or entry.value).split("\n\n")[0].split())
    arguments = ", ".join(inspect.signature(found).parameters) if with_arguments else ""
    return f"{summary} ({arguments})" if arguments else summary
