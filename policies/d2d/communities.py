"""The hypergraph of the nodes that are present in a slot."""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from fogbridge.policies.arrays import Ints, Sparse
from fogbridge.policies.d2d.hypergraph import Hypergraph, build_hypergraph
from fogbridge.policies.d2d.seeds import undirected
from fogbridge.policies.slot import Slot

# A vehicle meets hundreds of others in passing. Its closest contacts make its community.
_CLOSEST_CONTACTS = 10


def present_hypergraph(slot: Slot, ties: Sparse) -> Hypergraph:
    """Device i is the node `slot.active[i]`. Every device is in at least one community."""
    links = slot.neighbours[slot.active][:, slot.active]
    ties = ties[slot.active][:, slot.active]
    if slot.ties is None:
        ties = strongest(ties, _CLOSEST_CONTACTS)
    ties = _with_strangers(ties / ties.data.max(initial=np.finfo(float).tiny), links)
    circles = [np.flatnonzero(np.isin(slot.active, circle)) for circle in slot.circles or ()]
    circles = [members for members in circles if len(members)]
    others = np.setdiff1d(np.arange(len(slot.active)), np.concatenate([[], *circles]))
    found = [others[members] for members in detect(ties[others][:, others])]
    return build_hypergraph(links, ties, circles + found)


def strongest(ties: Sparse, count: int) -> Sparse:
    """The ties that are among the `count` strongest at either end."""
    pairs = coo_array(ties)
    order = np.lexsort((-pairs.data, pairs.row))
    kept = order[np.arange(pairs.nnz) - ties.indptr[pairs.row[order]] < count]
    chosen = csr_array((pairs.data[kept], (pairs.row[kept], pairs.col[kept])), ties.shape)
    return csr_array(chosen.maximum(chosen.T))


def detect(ties: Sparse) -> list[Ints]:
    """Communities by greedy modularity (Clauset, Newman and Moore 2004), which draws no lots."""
    if not ties.nnz:
        return list(np.arange(ties.shape[0]).reshape(-1, 1))
    clusters = undirected(ties).community_fastgreedy(weights="weight").as_clustering()
    return [np.array(members, dtype=np.int64) for members in clusters]


def _with_strangers(ties: Sparse, links: Sparse) -> Sparse:
    """Tie a node that knows nobody here, such as a roadside unit, to those in its range."""
    weakest = ties.data.min(initial=1)
    met = diags_array(weakest * (ties.sum(axis=1) == 0)) @ links
    return csr_array(ties + met.maximum(met.T))
