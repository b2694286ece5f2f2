"""The `[mobility]` table."""

from typing import Literal

from pydantic import Field

from fogbridge.scenario.section import InputPath, Section


class Mobility(Section):
    """Where the vehicles come from. Leave the table out for fixed sites only."""

    source: Literal["city", "crowd"] | InputPath = Field("city", union_mode="left_to_right")
    """A trace, a `.sumocfg`, or a generated `city` or `crowd`."""
    area: tuple[float, float, float, float] | None = None
    """West, south, east and north edges in metres. A vehicle outside is absent."""
    max_vehicles: int | None = Field(None, ge=1)
    """Keep only the first vehicles to appear."""
    live: bool = False
    """Step SUMO with ns-3, instead of recording it once and replaying."""
