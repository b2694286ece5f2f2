"""Times the Shapley values of a large network: `python benchmarks/shapley.py`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.sparse import block_diag, csr_array
from scipy.spatial import KDTree

from fogbridge.policies.d2d.hypergraph import build_hypergraph
from fogbridge.policies.d2d.seeds import ShapleyScores

DEVICES = 10_000
NEIGHBOURS = 12
# About the size of the study's communities, whose members stand anywhere too.
MEMBERS = 40


@contextmanager
def _timed(step: str) -> Iterator[None]:
    began = time.process_time()
    yield
    print(f"{time.process_time() - began:5.1f} CPU-s  {step}")


def main() -> None:
    rng = np.random.default_rng(1)
    range_ = np.sqrt(NEIGHBOURS / np.pi / DEVICES)
    pairs = KDTree(rng.random((DEVICES, 2))).query_pairs(range_, output_type="ndarray")
    links = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(DEVICES, DEVICES))
    communities = list(np.arange(DEVICES).reshape(-1, MEMBERS))
    blocks = [np.triu(rng.random((MEMBERS, MEMBERS)), 1) for _ in communities]
    ties = csr_array(block_diag(blocks))
    with _timed("routes, influence and both line graphs"):
        graph = build_hypergraph(links + links.T, ties + ties.T, communities)
    for form in ("published", "exact"):
        with _timed(f"Shapley values on the influence graph, {form}"):
            _ = ShapleyScores(graph, form=form).shapley
    with _timed("offloading power on both line graphs"):
        scores = ShapleyScores(graph)
        _ = scores.influence, scores.connectivity


if __name__ == "__main__":
    main()
