"""`fogbridge bench`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer


def bench(
    quick: Annotated[bool, typer.Option("--quick", help="Small crowds only, in seconds.")] = False,
    sumo: Annotated[
        Path | None,
        typer.Option(metavar="CONFIG", help="Also time a replay of this .sumocfg against SUMO."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the tables and the plot.")] = Path(
        "results/bench"
    ),
) -> None:
    """Measure the fast link against stock ns-3 Wi-Fi, in a few minutes."""
    import pandas as pd

    from fogbridge.cli.tables import print_table
    from fogbridge.experiment.files import write_csv
    from fogbridge.report import style
    from fogbridge.report.page import save_figure
    from fogbridge.validation import bench as measuring
    from fogbridge.validation.plots import cost_figure

    say = partial(print, "bench:", file=sys.stderr, flush=True)
    (out / "figures").mkdir(parents=True, exist_ok=True)
    replay = measuring.against_sumo(sumo, say) if sumo else {}
    table = measuring.measure_cases(measuring.QUICK if quick else measuring.FULL, say)
    ratios = measuring.ratios(table) | replay
    write_csv(out / "bench.csv", [table])
    write_csv(out / "ratios.csv", [pd.DataFrame(ratios.items(), columns=["figure", "value"])])
    with style.applied():
        save_figure(out, "frame-cost", cost_figure(table), table)

    formats = {"link": "", "policy": "", "vehicles": ",", "duration_s": "g", "frames": ","}
    formats |= {"us_per_frame": ",.1f", "peak_mb": ".0f"}
    formats |= {f"{part}_share": ".0%" for part in measuring.PARTS}
    rows = [[format(row[key], how) for key, how in formats.items()] for _, row in table.iterrows()]
    print_table([[key.removesuffix("_share") for key in formats], *rows], text_columns=2)
    print_table([["figure", "value"], *([name, f"{x:,.2f}"] for name, x in ratios.items())])
    print(f"\nTables and plot: {out}")
