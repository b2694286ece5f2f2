"""The tables that say what nodes do with packets: `[cache]`, `[ndn]` and `[infrastructure]`."""

from typing import Literal

from pydantic import Field

from fogbridge.scenario.section import Section


class Cache(Section):
    """The Content Store of every caching node."""

    slots: int = Field(10, ge=0, le=10_000_000)
    """How many items a cache holds."""
    size_bytes: int | None = Field(None, ge=0, le=2**62)
    """The size of a cache in bytes, in place of `slots`."""
    initial: Literal["random", "empty"] = "random"
    """What a cache holds when its node first appears."""
    overhear: bool = False
    """Keep Data that no pending Interest asked for."""


class Ndn(Section):
    """The forwarder and the consumers."""

    hop_limit: int = Field(3, ge=0, le=255)
    """Radio hops that an Interest, and its Data, may travel."""
    forwarding: Literal["flood", "strive"] = "flood"
    """`flood` relays in random order; `strive` lets nodes on the way to high ranks go first."""
    jitter_ms: float | None = Field(None, ge=0, le=10_000)
    """The longest wait before a node relays or answers: 10, and 0 on `disk`."""
    cancel_after: int | None = Field(None, ge=0, le=255)
    """Overheard copies that cancel a waiting send: 1, and 0 (never) on `disk`."""
    interest_lifetime_s: float = Field(4, ge=0.001, le=3600)
    """How long an Interest stays pending at a relay."""
    must_be_fresh: bool = True
    """Whether Interests refuse copies older than `content.lifetime_s`."""
    timeout_ms: float | None = Field(None, gt=0, le=3_600_000)
    """How long a consumer waits for the vehicles: 10, and 30 for each hop of `hop_limit` (more
    where jitter or segments are long)."""
    retries: int = Field(0, ge=0, le=100)
    """How often a consumer asks the vehicles again before it turns to the infrastructure."""


class Infrastructure(Section):
    """The cellular path, which answers what the vehicles could not and carries placement."""

    rate_mbps: float = Field(20, ge=0.001)
    """The rate to each node. A node's transfers queue behind each other."""
    delay_ms: float = Field(50, ge=0, le=3_600_000)
    """The round trip to the origin."""
    answers: bool = True
    """Whether it answers requests. If not, those that the vehicles cannot answer fail."""
    share_bytes: int = Field(65_536, ge=0, le=2**31 - 1)
    """A consumer broadcasts a fetched item up to this size once, so that the caches which missed
    it can keep it. With 0, new content reaches them only from producers or by placement."""
