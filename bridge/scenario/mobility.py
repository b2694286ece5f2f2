"""The `[mobility]` table."""

from typing import Literal

from pydantic import Field, field_validator

from fogbridge.scenario.section import InputPath, Section

Area = tuple[float, float, float, float]


class Mobility(Section):
    """Where the vehicles come from. Leave the table out for fixed sites only."""

    source: Literal["city", "crowd"] | InputPath = Field("city", union_mode="left_to_right")
    """A trace, a folder of traces, a `.sumocfg`, or a generated `city` or `crowd`."""
    area: Area | None = None
    """West, south, east and north edges in metres. A vehicle outside is absent."""
    max_vehicles: int | None = Field(None, ge=1)
    """Keep only the first vehicles to appear."""
    persons: bool = False
    """Take SUMO's persons as nodes too, with `person:` before their ids."""

    vehicles: int = Field(200, ge=1, le=1_000_000)
    """How many vehicles cross the `city` during the run, or are in the `crowd` all the time."""
    size_m: float = Field(1200, ge=100, le=1e6)
    """The side of the square `city` or `crowd`."""
    seed: int | None = Field(None, ge=0, le=2**31 - 1)
    """Draws another `city` or `crowd`, or seeds SUMO. The runs' seeds all share one movement."""

    live: bool = False
    """Step SUMO with ns-3, instead of recording it once and replaying."""
    socket: bool = False
    """Reach SUMO through a TraCI socket, instead of libsumo."""
    gui: bool = False
    """Show the traffic in sumo-gui, live and through a socket."""

    format: str | None = None
    """The trace's format, where its content misleads: see docs/traces.md for the names."""
    columns: list[str] | None = None
    """What a table's columns hold, in order, such as `["id", "time", "", "x", "y"]`."""
    time_format: str | None = None
    """The `strptime` pattern of the trace's dates, where they are ambiguous."""
    units: Literal["metres", "degrees"] | None = None
    """What the trace's x and y are; by default, its header or its values decide."""
    projection: str | None = None
    """What degrees become, such as `EPSG:32632`; by default, metres from the trace's middle."""
    max_gap_s: float | None = Field(None, gt=0, le=1e9)
    """A longer gap in a vehicle's samples is an absence; by default, the sampling decides."""
    activity: InputPath | None = None
    """The ns-2 activity file that says when each node starts and stops."""

    @field_validator("area")
    @classmethod
    def _has_room(cls, area: Area | None) -> Area | None:
        if area is not None and not (area[0] < area[2] and area[1] < area[3]):
            raise ValueError("give [west, south, east, north], with west < east and south < north")
        return area
