"""`fogbridge reproduce matching`."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from fogbridge.report import style
from fogbridge.scenarios import verdicts
from fogbridge.scenarios.matching.claims import CHANGES, CLAIMS
from fogbridge.scenarios.matching.network import STORAGE_RATIOS, simulate
from fogbridge.scenarios.matching.settings import Settings
from fogbridge.statistics import intervals
from fogbridge.study import Study

ENGINE = "the paper's rate model in NumPy, without ns-3"


def reproduce(study: Study) -> None:
    """Many-to-many matching of videos and small cells (Hamidouche et al. 2014)."""
    settings = study.settings(Settings, {"seeds": 10} if study.quick else {})
    study.note(
        'Hamidouche, Saad and Debbah, "Many-to-Many Matching Games for Proactive Social-Caching in '
        f'Wireless Small Cell Networks": {settings.servers} servers, {settings.cells} cells, '
        f"{settings.users} users and {settings.videos} videos. Bands are 95 % intervals over "
        f"{settings.seeds} random networks."
    )
    runs = pd.concat(simulate(settings, seed) for seed in range(1, settings.seeds + 1))
    study.figure(
        "satisfaction",
        *_against_load(runs, "satisfaction", "Requests served from the cell", STORAGE_RATIOS),
        caption="The paper's figure 2: the share of requests that the user's cell has cached.",
        engine=ENGINE,
    )
    study.figure(
        "download-time",
        *_against_load(runs, "download_slots", "Mean download time (slots)", (0.25, 1)),
        caption="The paper's figure 3: requests share their cell's radio, and misses its backhaul.",
        engine=ENGINE,
    )
    verdicts.judge(study, CLAIMS, settings, settings.seeds)
    study.say("varying the parameters that the paper omits")
    study.figure(
        "sensitivity",
        *verdicts.sensitivity(CLAIMS, settings, settings.seeds, CHANGES),
        caption="Each claim's measure and verdict as the parameters that the paper omits change.",
        engine=ENGINE,
    )


def _against_load(
    runs: pd.DataFrame, column: str, label: str, ratios: Sequence[float]
) -> tuple[Figure, pd.DataFrame]:
    shown = runs[runs["storage_ratio"].isin(ratios)]
    table = intervals(shown, column, ["storage_ratio", "scheme", "requests"])
    figure, panels = style.new_figure(1, len(ratios), size=(9, 3), sharey=True)
    for axes, (ratio, rows) in zip(panels, table.groupby("storage_ratio"), strict=True):
        style.curves(axes, rows, "requests", "scheme")
        axes.set(title=f"Storage ratio {ratio}", xlabel="Requests")
    panels[0].set(ylabel=label, ylim=(0, None))
    style.legend(figure)
    return figure, table
