"""The tables that say what is requested: `[content]` and `[demand]`."""

from pydantic import Field

from fogbridge.scenario.section import InputPath, Section


class Content(Section):
    """The catalogue."""

    items: int = Field(100, ge=1, le=10_000_000)
    """How many items there are."""
    size_bytes: int = Field(1024, ge=1, le=2**31 - 1)
    """The size of an item."""
    segment_bytes: int = Field(1024, ge=64, le=8700)
    """The most content in one Data packet. A packet above the MTU is split into frames."""
    lifetime_s: float | None = Field(None, gt=0, le=1e9)
    """How long a copy stays fresh after it left the origin; for ever by default."""


class Demand(Section):
    """The consumers' requests."""

    zipf: float = Field(0.8, ge=0, le=100)
    """The Zipf exponent. Item 0 is the most popular."""
    rate_hz: float = Field(1.0, ge=0, le=10_000)
    """Poisson requests a second, for each consumer."""
    trace: InputPath | None = None
    """A `time,node,item` file, in place of the two above."""
