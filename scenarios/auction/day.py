"""One scheme through one day."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogbridge.policies.arrays import Bools, Floats, Ints
from fogbridge.policies.auction import delay, market, mechanism
from fogbridge.scenarios.auction import world
from fogbridge.scenarios.auction.settings import Settings

NONE, POPULARITY, GREEDY, AUCTION = "no caching", "highest popularity", "greedy caching", "auction"


class Day(NamedTuple):
    settings: Settings
    seed: int
    scheme: str = AUCTION
    scattered: bool = False
    """Random cells, not the grid."""
    precision: int = 0
    """α; with 0, bids are exact."""
    clearing: bool = False
    """Find the winners by raising prices. Auctions of exact bids are checked too."""


class Auctioneer:
    """Sells as a day asks, and keeps a row for each auction with prices."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._rng = np.random.default_rng([day.seed, 3])
        self.rounds = 0
        self.records: list[dict[str, float]] = []

    def sell(self, values: Floats) -> Ints:
        self.rounds += 1
        if not self._day.precision:
            return self._winners(values)
        # Blocks come in order of popularity, which must not decide the ties that rounding makes.
        order = self._rng.permutation(len(values))
        winners = self._winners(market.quantise(values, self._day.precision)[order])
        return np.where(winners == market.UNSOLD, market.UNSOLD, order[winners])

    def _winners(self, values: Floats) -> Ints:
        if not self._day.clearing:
            return market.best_winners(values)
        began = time.process_time()
        sale = market.clear_market(values)
        record = {"raises": sale.raises, "cpu_ms": 1000 * (time.process_time() - began)}
        if not self._day.precision:
            record["error"] = _error(values, sale)
        self.records.append(record)
        return sale.winners


def _error(values: Floats, sale: market.Sale) -> float:
    """How far a sale is from SciPy's welfare and from VCG payments, as a share of the welfare."""
    best = market.welfare(values, market.best_winners(values))
    overcharged = sale.prices - market.vcg_payments(values, sale.winners)
    gaps = [best - market.welfare(values, sale.winners), *overcharged]
    return float(np.abs(gaps).max() / best) if best else 0


@lru_cache(4096)
def simulate(day: Day) -> pd.DataFrame:
    """A row for each hour. Hour 0 fills the empty cells without additional prices, uncounted."""
    settings = day.settings
    regions = (
        world.scattered(settings.random_cells, day.seed)
        if day.scattered
        else world.grid(settings.cells, settings.overlap)
    )
    held = np.zeros((settings.contents, regions.cover.shape[1]))
    rows = []
    step_h = 1 if settings.price_coefficient else settings.step_h
    numbers = range(0 if step_h == 1 else step_h, 25, step_h)
    for number in numbers:
        hour = world.hour(settings, regions, day.seed, number)
        cached = hour.blocks.cached(held)
        coefficient = settings.price_coefficient if hour.number else 0
        additional = delay.additional_prices(cached, hour.links.backhaul, coefficient)
        auctioneer = Auctioneer(day)
        placed = _place(day, hour, additional, auctioneer)
        held = hour.blocks.contents(placed)
        row = {
            "hour": hour.number,
            "overlap": regions.overlap,
            "delay_ms": delay.average_delay(hour.links, placed, hour.users, hour.popularity),
            "cells_per_user": (hour.users @ regions.cover).sum() / max(hour.users.sum(), 1),
            "replacement": delay.replacement(placed, cached, settings.storages),
            "rounds": placed.sum() if day.scheme == GREEDY else auctioneer.rounds,
        }
        if auctioneer.records:
            records = pd.DataFrame(auctioneer.records)
            row |= {
                key: records[key].agg("max" if key == "error" else "mean")
                for key in records.columns
            }
        rows.append(row)
    return pd.DataFrame([row for row in rows if row["hour"]])


def _place(day: Day, hour: world.Hour, additional: Floats, auctioneer: Auctioneer) -> Bools:
    storages, cells = day.settings.storages, additional.shape[1]
    if day.scheme == AUCTION:
        return mechanism.hold_auctions(hour.valuations(), storages, additional, auctioneer.sell)
    if day.scheme == GREEDY:
        return mechanism.greedy_caching(hour.valuations(), storages)
    return mechanism.highest_popularity(
        hour.popularity, cells, 0 if day.scheme == NONE else storages
    )


def fixed_placement(settings: Settings, seed: int, overlaps: list[float]) -> list[float]:
    """Proposition 3's case: the delay of one placement at each overlap, under uniform users."""
    regions = world.grid(settings.cells, settings.overlap)
    hour = world.hour(settings, regions, seed, world.BUSIEST_HOUR)
    placed = mechanism.hold_auctions(hour.valuations(), settings.storages)
    delays = []
    for overlap in overlaps:
        cover, areas = world.grid(settings.cells, overlap)
        users = areas * world.density(settings, hour.number)
        links = delay.link_delays(cover, users, settings.backhaul_ms, settings.downlink_ms, 0)
        delays.append(delay.average_delay(links, placed, users, hour.popularity))
    return delays
