"""`fogbridge reproduce`."""

from typing import Annotated

import typer

from fogbridge.cli.options import Cluster, Jobs, Out, Reuse, Settings, resumable


def reproduce(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="fog, d2d, matching or auction.")],
    quick: Annotated[bool, typer.Option("--quick", help="A reduced run, in minutes.")] = False,
    settings: Settings = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
    reuse: Reuse = False,
) -> None:
    """Repeat a paper's study, and judge its claims."""
    with resumable():
        from fogbridge import study as studies
        from fogbridge.cli.tables import print_claims
        from fogbridge.scenario.toml import parse_settings

        overrides = parse_settings(settings or ())
        results = studies.reproduce(
            study, quick=quick, set=overrides, jobs=jobs, cluster=cluster, out=out, reuse=reuse
        )
        print_claims(results)
        print(f"Report: {results.folder / 'report.html'}")
