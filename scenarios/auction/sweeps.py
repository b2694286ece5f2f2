"""The values that figures and claims vary, and a day's means at each."""

import numpy as np

from fogbridge.scenarios.auction.day import AUCTION, Day, simulate
from fogbridge.scenarios.auction.settings import Settings, densest_overlap

STORAGE_FACTORS = (0.25, 0.5, 1, 1.5, 2)
CONTENT_FACTORS = (1, 1.5, 2)
CHOOSING_MS = (0, 200, 400)
PRICE_COEFFICIENTS = (0, 0.5, 1, 2, 4, 8, 16, 32)
PRECISIONS = (1, 3, 10, 30, 100, 1000)


def overlaps(settings: Settings) -> list[float]:
    """From cells that touch to the densest grid in which no four overlap."""
    return [float(x) for x in np.linspace(0, densest_overlap(settings.cells), 5)]


def resized(settings: Settings, storage: float = 1, contents: float = 1) -> Settings:
    return settings.but(
        storage_gb=settings.storage_gb * storage, contents=round(settings.contents * contents)
    )


def mean(column: str, day: Day) -> float:
    return float(simulate(day)[column].mean())


def delay(settings: Settings, seed: int, scheme: str = AUCTION, choosing_ms: float = 0) -> float:
    """The day's mean delay. Choosing adds to it whatever the cells hold (equation 9)."""
    day = Day(settings, seed, scheme)
    return mean("delay_ms", day) + choosing_ms * mean("cells_per_user", day)


def priced_day(settings: Settings, seed: int, coefficient: float) -> Day:
    """Every hour of a day, since replacement is measured from one to the next."""
    return Day(settings.but(price_coefficient=coefficient, step_h=1), seed)


def change_with_price(column: str, settings: Settings, seed: int, coefficient: float) -> float:
    """The share by which an additional price changes a day's mean."""
    before, after = (mean(column, priced_day(settings, seed, x)) for x in (0, coefficient))
    return after / before - 1 if before else 0
