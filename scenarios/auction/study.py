"""`fogbridge reproduce auction`."""

from fogbridge.scenarios import verdicts
from fogbridge.scenarios.auction import figures
from fogbridge.scenarios.auction.claims import CLAIMS, CLEARING, changes
from fogbridge.scenarios.auction.settings import Settings
from fogbridge.study import Study

ENGINE = "the paper's delay model in NumPy and SciPy, without ns-3"
QUICK = {"seeds": 3, "step_h": 12, "random_layouts": 20}
FIGURES = [
    ("day", figures.daily_profile, "8: the delay through one day."),
    ("storage", figures.storage, "9: the auction's delay against storage and contents."),
    ("overlap", figures.overlap, "10: the delay against overlap, at three choosing delays."),
    ("layouts", figures.layouts, "11: random layouts beside the hexagonal grid."),
    ("price", figures.price, "12: what the additional price saves and costs."),
    (
        "precision",
        figures.precision,
        "13: rounded bids at noon and midnight, at an overlap of 0.34.",
    ),
]


def reproduce(study: Study) -> None:
    """Auctions of small cells' storage (Hu et al. 2016)."""
    settings = study.settings(Settings, QUICK if study.quick else {})
    study.note(
        'Hu and others, "Caching as a Service: Small-Cell Caching Mechanism Design for Service '
        f'Providers": {settings.cells} cells of {settings.storage_gb:,g} GB, and '
        f"{settings.contents:,} contents. The values of the paper's Table I are our own, so "
        "compare shapes and ratios, not milliseconds. "
        f"Bands are 95 % intervals over {settings.seeds} days."
    )
    for name, draw, caption in FIGURES:
        study.say(f"drawing {name}")
        study.figure(name, *draw(settings), caption=f"The paper's figure {caption}", engine=ENGINE)
    study.say("judging the claims")
    verdicts.judge(study, [*CLAIMS, CLEARING], settings, settings.seeds)
    study.say("varying our values for Table I")
    sampled, seeds = settings.but(step_h=max(settings.step_h, 6)), min(settings.seeds, 3)
    varied = changes(settings)[: 4 if study.quick else None]
    study.figure(
        "sensitivity",
        *verdicts.sensitivity(CLAIMS, sampled, seeds, varied),
        caption="Each claim's measure and verdict as our values for Table I change, over "
        f"{seeds} days. Without an additional price, one hour in {sampled.step_h} is taken.",
        engine=ENGINE,
    )
