"""Hu et al.'s figures 8 to 13, each with its table."""

import itertools
from collections.abc import Callable, Iterable

import pandas as pd
from matplotlib.figure import Figure

from fogbridge.report import style
from fogbridge.scenarios.auction import sweeps
from fogbridge.scenarios.auction.day import AUCTION, GREEDY, NONE, POPULARITY, Day, simulate
from fogbridge.scenarios.auction.settings import Settings
from fogbridge.statistics import intervals

Drawn = tuple[Figure, pd.DataFrame]
DELAY = "Mean delay (ms)"
OVERLAP = "Overlap O"
WIDE = (9, 3)


def _over_seeds(
    settings: Settings, measure: Callable[..., float], **axes: Iterable[float | str]
) -> pd.DataFrame:
    """The interval of `measure(seed, *point)` at each combination of the axes' values."""
    points = itertools.product(range(1, settings.seeds + 1), *axes.values())
    rows = [[*point[1:], measure(*point)] for point in points]
    return intervals(pd.DataFrame(rows, columns=[*axes, "value"]), "value", list(axes))


def daily_profile(settings: Settings) -> Drawn:
    def measure(seed: int, scheme: str, hour: int) -> float:
        hours = simulate(Day(settings.but(step_h=1), seed, scheme))
        return float(hours["delay_ms"].iloc[hour - 1])

    schemes = AUCTION, GREEDY, POPULARITY, NONE
    table = _over_seeds(settings, measure, scheme=schemes, hour=range(1, 25))
    figure, (axes,) = style.new_figure()
    style.curves(axes, table, "hour", "scheme")
    axes.set(xlabel="Hour", ylabel=DELAY, ylim=(0, None), xticks=range(0, 25, 4))
    style.legend(figure)
    return figure, table


def storage(settings: Settings) -> Drawn:
    table = _over_seeds(
        settings,
        lambda seed, contents, gb: sweeps.delay(
            settings.but(contents=contents, storage_gb=gb), seed
        ),
        contents=[sweeps.resized(settings, contents=x).contents for x in sweeps.CONTENT_FACTORS],
        storage_gb=[sweeps.resized(settings, storage=x).storage_gb for x in sweeps.STORAGE_FACTORS],
    )
    figure, (axes,) = style.new_figure()
    style.curves(axes, _labelled(table), "storage_gb", "label")
    axes.set(xlabel="Storage of a cell H (GB)", ylabel=DELAY)
    style.legend(figure)
    return figure, table


def overlap(settings: Settings) -> Drawn:
    table = _over_seeds(
        settings,
        lambda seed, ms, scheme, share: sweeps.delay(settings.but(overlap=share), seed, scheme, ms),
        choosing_ms=sweeps.CHOOSING_MS,
        scheme=(AUCTION, GREEDY, POPULARITY),
        overlap=sweeps.overlaps(settings),
    )
    figure, panels = style.new_figure(1, 3, size=WIDE)
    for axes, (choosing_ms, rows) in zip(panels, table.groupby("choosing_ms"), strict=True):
        style.curves(axes, rows, "overlap", "scheme")
        axes.set(title=f"Choosing delay {choosing_ms} ms", xlabel=OVERLAP)
    panels[0].set(ylabel=DELAY)
    style.legend(figure)
    return figure, table


def layouts(settings: Settings) -> Drawn:
    def on_grid(seed: int, cells: int, share: float) -> float:
        return sweeps.delay(settings.but(cells=cells, overlap=share), seed)

    # The backhaul slows with the number of cells, so only a grid of as many is a fair benchmark.
    grids = pd.concat(
        _over_seeds(settings, on_grid, cells=[n], overlap=sweeps.overlaps(settings.but(cells=n)))
        for n in dict.fromkeys([settings.cells, settings.random_cells])
    )
    grids["layout"] = grids["cells"].map("grid of {}".format)
    days = [Day(settings, seed + 1, scattered=True) for seed in range(settings.random_layouts)]
    points = pd.DataFrame(
        {"overlap": sweeps.mean("overlap", day), "mean": sweeps.mean("delay_ms", day)}
        for day in days
    ).assign(cells=settings.random_cells, layout="random", n=1)
    figure, (axes,) = style.new_figure()
    style.curves(axes, grids, "overlap", "layout")
    label = f"{settings.random_cells} at random"
    axes.scatter(points["overlap"], points["mean"], 16, "#555555", marker="*", lw=0, label=label)
    correlation = points["overlap"].corr(points["mean"])
    axes.set(xlabel=OVERLAP, ylabel=DELAY, title=f"Correlation {correlation:.2f} (paper: −0.8)")
    style.legend(figure)
    return figure, pd.concat([grids, points])


def price(settings: Settings) -> Drawn:
    def measure(seed: int, column: str, coefficient: float) -> float:
        if column == "replacement":
            return sweeps.mean(column, sweeps.priced_day(settings, seed, coefficient))
        return sweeps.change_with_price("delay_ms", settings, seed, coefficient)

    labels = {"replacement": "Share replaced each hour λ", "delay_added": "Share of delay added"}
    table = _over_seeds(
        settings, measure, quantity=labels, price_coefficient=sweeps.PRICE_COEFFICIENTS
    )
    figure, panels = style.new_figure(1, 2, size=WIDE)
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        style.curves(axes, table[table["quantity"] == column], "price_coefficient", "quantity")
        axes.axvline(2, color="#555555", linestyle=":")
        axes.set(xlabel="Price coefficient ω", ylabel=label)
    panels[0].set_ylim(bottom=0)
    return figure, table


def precision(settings: Settings) -> Drawn:
    # Raising prices step by step is slow, and two hours of a day already hold many auctions.
    sampled = settings.but(overlap=0.34, price_coefficient=0, step_h=12)

    def measure(seed: int, contents: int, steps: int, column: str) -> float:
        day = Day(sampled.but(contents=contents), seed, precision=steps, clearing=True)
        return sweeps.mean(column, day)

    labels = {
        "cpu_ms": "CPU time per auction (ms)",
        "raises": "Raises per auction",
        "delay_ms": DELAY,
    }
    contents = settings.contents, 2 * settings.contents
    table = _over_seeds(
        settings, measure, contents=contents, precision=sweeps.PRECISIONS, quantity=labels
    )
    figure, panels = style.new_figure(1, 3, size=WIDE)
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        style.curves(axes, _labelled(table[table["quantity"] == column]), "precision", "label")
        axes.set(xlabel="Precision α", xscale="log", ylabel=label, ylim=(0, None))
    style.legend(figure)
    return figure, table


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(label=table["contents"].map("{:,} contents".format))
