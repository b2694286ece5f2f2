"""One random network of servers, cells and users, and how its requests are served."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from fogbridge.policies.arrays import Bools, Floats, Ints
from fogbridge.policies.matching import blocking_pairs, deferred_acceptance, download_time
from fogbridge.policies.matching.service import random_caching, shared_rates
from fogbridge.scenarios.matching.settings import Settings

MATCHING, RANDOM = "matching", "random"
STORAGE_RATIOS = (0.25, 0.75, 1.0)


@dataclass(frozen=True)
class Network:
    popularity: Floats
    """Video by cell."""
    linked: Bools
    """Video by cell: whether its server may place it there."""
    backhaul: Floats
    """Video by cell: the rate from its server."""
    homes: Ints
    """By user: its cell."""
    radio: Floats
    """By user: the rate from its cell."""

    def server_scores(self) -> Floats:
        """Video by cell: a quick cell is better, and one without users is the last resort."""
        radio = (self.homes == np.arange(self.backhaul.shape[1])[:, None]) * self.radio
        anyone = np.ones((len(self.homes), 1))
        return self.linked * (1 + 1 / download_time(self.backhaul, radio, anyone))


def draw_network(settings: Settings, rng: np.random.Generator) -> Network:
    """Cells split the capacities equally, and each link reaches half to all of its cell's part."""
    videos, cells = settings.videos, settings.cells
    server_of = rng.integers(settings.servers, size=videos)
    servers, server_of = np.unique(server_of, return_inverse=True)
    quality, lots = rng.uniform(0.5, 1, (len(servers), cells)), rng.random((len(servers), cells))
    zipf = np.arange(1, videos + 1) ** -settings.zipf
    popularity = np.tile(zipf / zipf.sum(), (cells, 1))
    for row in popularity:
        local = rng.permutation(videos)[: round(settings.locality * videos)]
        row[np.sort(local)] = row[local]
    return Network(
        popularity=popularity.T,
        linked=lots[server_of] < settings.link_share,
        backhaul=quality[server_of] * settings.backhaul_mbit / cells,
        homes=rng.integers(cells, size=settings.users),
        radio=rng.uniform(0.5, 1, settings.users) * settings.radio_mbit / cells,
    )


def draw_requests(
    settings: Settings, network: Network, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The user and the video of each request."""
    users = rng.integers(settings.users, size=settings.requests)
    videos = rng.integers(settings.videos, size=settings.requests)
    if settings.demand == "local":
        for cell, shares in enumerate(network.popularity.T):
            here = np.flatnonzero(network.homes[users] == cell)
            videos[here] = rng.choice(settings.videos, len(here), p=shares)
    return users, videos


@lru_cache(256)
def simulate(settings: Settings, seed: int) -> pd.DataFrame:
    """A row for each storage ratio, scheme and load. All meet the same network and requests."""
    rng = np.random.default_rng(seed)
    network = draw_network(settings, rng)
    users, videos = draw_requests(settings, network, rng)
    cells = network.homes[users]
    radio, backhaul = network.radio[users], network.backhaul[videos, cells]
    scores = network.server_scores(), network.popularity
    rows = []
    for ratio in STORAGE_RATIOS:
        quotas = int(np.ceil(settings.quota_share * settings.cells)), round(ratio * settings.videos)
        placements = {
            MATCHING: deferred_acceptance(*scores, *quotas),
            RANDOM: random_caching(network.linked, quotas[1], rng),
        }
        blocking = len(blocking_pairs(placements[MATCHING], *scores, *quotas))
        for scheme, placed in placements.items():
            hits = placed[videos, cells]
            for load in np.arange(1, 11) * settings.requests // 10:
                rates = shared_rates(cells[:load], hits[:load], radio[:load], backhaul[:load])
                rows.append(
                    {
                        "seed": seed,
                        "storage_ratio": ratio,
                        "scheme": scheme,
                        "requests": load,
                        "satisfaction": hits[:load].mean(),
                        "download_slots": (settings.video_mbit / rates).mean(),
                        "blocking_pairs": blocking if scheme == MATCHING else np.nan,
                    }
                )
    return pd.DataFrame(rows)
