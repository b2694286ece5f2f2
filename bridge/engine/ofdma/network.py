"""Standing devices on the `ofdma` link in ns-3, without the forwarder."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from fogbridge.engine.loader import load_module
from fogbridge.policies.arrays import Floats, Ints, Sparse
from fogbridge.scenario.ofdma import Ofdma

__all__ = ["D2dNetwork"]


class D2dNetwork:
    """A context manager. ns-3 has one simulator, so close one network before making the next."""

    def __init__(self, radio: Ofdma, positions: ArrayLike, seed: int) -> None:
        module = load_module()
        if not module.D2dNetwork.IsFree():
            raise RuntimeError("another network is using this process's simulator. Close it first.")
        config = module.OfdmaConfig()
        for key, value in radio.model_dump().items():
            setattr(config, key, value)
        self.devices = len(np.asarray(positions))
        self._network: Any = module.D2dNetwork(config, seed, self._places(positions), self.devices)

    def __enter__(self) -> D2dNetwork:
        return self

    def __exit__(self, *_: object) -> None:
        network, self._network = self._network, None
        if network is not None:
            network.__destruct__()

    @property
    def frames(self) -> int:
        """How many frames have been sent."""
        return int(self._network.Frames())

    def move(self, positions: ArrayLike) -> None:
        self._network.Move(self._places(positions))

    def sound(self) -> Sparse:
        """Sender by receiver: the rate in bit/s of each probe that arrived, all sent at once."""
        count = self._network.Sound()
        senders, receivers = np.zeros((2, count), dtype=np.int64)
        rates = np.zeros(count)
        if count:
            self._network.ReadLinks(senders, receivers, rates)
        return csr_array((rates, (senders, receivers)), shape=(self.devices,) * 2)

    def spread(self, seeds: ArrayLike, offers: Sparse) -> Ints:
        """The slots that each device waited for the seeds' packet; -1 if it never came.

        A device that gets the packet sends it in the next slot, to those that its row of `offers`
        names. It arrives where the link carries it.
        """
        first = np.ascontiguousarray(seeds, dtype=np.int64).ravel()
        if offers.shape != (self.devices,) * 2 or ((first < 0) | (first >= self.devices)).any():
            raise ValueError(f"the seeds and the offers must be among {self.devices} devices")
        waited = np.full(self.devices, -1, dtype=np.int64)
        if len(first):
            # cppyy refuses an empty array, so there is one offer to spare.
            targets = np.append(offers.indices, 0).astype(np.int64)
            self._network.Spread(first, len(first), offers.indptr.astype(np.int64), targets, waited)
        return waited

    def _places(self, positions: ArrayLike) -> Floats:
        places = np.ascontiguousarray(positions, dtype=float)
        if not self.devices or places.shape != (self.devices, 2) or not (abs(places) < 1e9).all():
            raise ValueError("give x and y in metres for each device, and at least one device")
        return places.ravel()
