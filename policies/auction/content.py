"""Popularity over time, and contents cut into equal blocks (Hu et al. 2016, IV-A and V-A)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fogbridge.policies.arrays import Bools, Floats, Ints, Sparse


def popularity_at(
    hour: float, peak: Floats, lifespan: Floats, uploaded: Floats, mu: float, sigma: float
) -> Floats:
    """Each content's popularity a·f((t − t0) / b), with the log-normal density of equation 21."""
    age = (hour - uploaded) / lifespan
    positive = np.where(age > 0, age, 1)
    density = np.exp(-((np.log(positive) - mu) ** 2) / (2 * sigma**2))
    return np.where(age > 0, peak * density / (np.sqrt(2 * np.pi) * sigma * positive), 0)


@dataclass(frozen=True)
class Blocks:
    """Contents in blocks of one size. Only a provider's last block may be smaller."""

    shares: Sparse
    """Block by content: the part of the content that is in the block (η)."""
    sizes: Floats
    """Each content's size."""

    def popularity(self, of_contents: Floats) -> Floats:
        """By block: the popularity of its contents, weighted by their shares."""
        return np.asarray(self.shares @ of_contents)

    def contents(self, placed: Bools) -> Floats:
        """Content by cell: the part that the cell holds, given `placed` as block by cell."""
        return np.asarray(self.shares.T @ placed.astype(float))

    def cached(self, held: Floats) -> Floats:
        """Block by cell: the part of the block's data that is in `held`, content by cell (ε).

        A cell that holds part of a content is taken to hold the part that the block needs.
        """
        shares, contents, starts = self.shares.data, self.shares.indices, self.shares.indptr
        kept = held[contents]
        np.minimum(kept, shares[:, None], out=kept)
        by_piece = csr_array((self.sizes[contents], np.arange(len(contents)), starts))
        return np.asarray(by_piece @ kept / (self.shares @ self.sizes)[:, None])


def cut_blocks(popularity: Floats, sizes: Floats, providers: Ints, block_size: float) -> Blocks:
    """Lay each provider's contents in a ribbon, by popularity over size, and cut it (figure 4)."""
    blocks, contents, shares = [], [], []
    count = 0
    for provider in np.unique(providers):
        own = np.flatnonzero(providers == provider)
        ribbon = own[np.argsort(-popularity[own] / sizes[own], kind="stable")]
        # Rounding keeps a content that ends on a cut from leaving a sliver in the next block.
        ends = np.round(np.cumsum(sizes[ribbon]) / block_size, 9)
        edges = np.union1d(ends, np.arange(ends[-1]))
        pieces = ribbon[np.searchsorted(ends, edges[:-1], side="right")]
        blocks.append(count + edges[:-1].astype(np.int64))
        contents.append(pieces)
        shares.append(np.diff(edges) * block_size / sizes[pieces])
        count += int(np.ceil(ends[-1]))
    where = (np.concatenate(blocks), np.concatenate(contents))
    return Blocks(csr_array((np.concatenate(shares), where), shape=(count, len(sizes))), sizes)
