"""Overlapping cells, and the regions that they cut the plane into (Hu et al. 2016, II-A).

Lengths are in cell radii.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fogbridge.policies.arrays import Bools, Floats

DENSEST = 3**-0.5
"""The least compress factor at which no four cells of a hexagonal grid overlap."""


class Regions(NamedTuple):
    """The simplest regions. Those covered by the same cells count as one."""

    cover: Bools
    """Region by cell."""
    areas: Floats

    @property
    def overlap(self) -> float:
        """The area covered again, as a share of the area covered (equation 15)."""
        return float(self.areas @ self.cover.sum(axis=1) / self.areas.sum() - 1)


def simplest_regions(centres: Floats) -> Regions:
    """The exact regions of cells at distinct `centres`.

    By Green's theorem, each arc between two crossings adds to the area of the region inside it,
    and takes as much from the region outside.
    """
    areas: dict[bytes, float] = defaultdict(float)
    for cell, (x, y) in enumerate(centres):
        offsets = centres - (x, y)
        angles = _crossings(offsets)
        # Off the middle of each arc, which is where a third cell of a regular grid may touch it.
        points = np.exp(1j * (angles[:-1] + 0.4 * np.diff(angles)))[:, None]
        outside = np.abs(points - (offsets[:, 0] + 1j * offsets[:, 1])) < 1
        outside[:, cell] = False
        inside = outside | (np.arange(len(centres)) == cell)
        swept = np.diff(angles + x * np.sin(angles) - y * np.cos(angles)) / 2
        for inner, outer, area in zip(inside, outside, swept, strict=True):
            areas[inner.tobytes()] += area
            areas[outer.tobytes()] -= area
    # This drops the uncovered plane, whose sum is negative, and the slivers that rounding leaves.
    real = {cells: area for cells, area in areas.items() if area > 1e-9}
    cover = np.array([np.frombuffer(cells, dtype=bool) for cells in real])
    return Regions(cover, np.array(list(real.values())))


def _crossings(offsets: Floats) -> Floats:
    """The ascending angles, from 0 to 2π, at which cells at `offsets` cross a cell's edge."""
    distances = np.hypot(offsets[:, 0], offsets[:, 1])
    near = (distances > 0) & (distances < 2 - 1e-9)
    towards = np.arctan2(offsets[near, 1], offsets[near, 0])
    spread = np.arccos(distances[near] / 2)
    angles = np.concatenate([towards - spread, towards + spread]) % (2 * np.pi)
    return np.unique(np.concatenate([angles, [0, 2 * np.pi]]))


def hexagonal_centres(cells: int, compress: float) -> Floats:
    """A nearly square patch of a hexagonal grid, with neighbours `2 * compress` apart."""
    rows, columns = np.divmod(np.arange(cells), int(np.ceil(np.sqrt(cells))))
    return np.column_stack([compress * (2 * columns + rows % 2), compress * np.sqrt(3) * rows])


def random_centres(cells: int, side: float, rng: np.random.Generator) -> Floats:
    """Uniform centres in a square, each drawn again while it makes four cells overlap.

    The square grows a little with every such draw, so that there is always room in the end.
    """
    centres = np.empty((0, 2))
    while len(centres) < cells:
        centre = rng.uniform(0, side, 2)
        near = centres[np.linalg.norm(centres - centre, axis=1) < 2]
        if len(near) < 3 or simplest_regions(np.vstack([near, centre])).cover.sum(1).max() < 4:
            centres = np.vstack([centres, centre])
        else:
            side *= 1.001
    return centres
