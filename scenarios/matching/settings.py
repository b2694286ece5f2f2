"""The keys of `fogbridge reproduce matching --set`."""

from typing import Literal

from pydantic import Field

from fogbridge.scenario.section import Section


class Settings(Section):
    """The paper's setting, and our values for what it leaves open."""

    seeds: int = Field(30, ge=2, le=10_000)
    """How many networks each point averages."""
    servers: int = Field(80, ge=1, le=100_000)
    """Service provider servers (K)."""
    cells: int = Field(150, ge=1, le=5000)
    """Small cells (M)."""
    users: int = Field(400, ge=1, le=20_000)
    """Users (N)."""
    videos: int = Field(100, ge=4, le=5000)
    """Videos (V)."""
    backhaul_mbit: float = Field(80, ge=0.001, le=1e9)
    """The backhaul capacity of all cells together, in each slot (B)."""
    radio_mbit: float = Field(180, ge=0.001, le=1e9)
    """The radio capacity of all cells together, in each slot (R)."""
    video_mbit: float = Field(1, ge=0.001, le=1e9)
    """The size of a video."""
    requests: int = Field(2000, ge=10, le=1_000_000)
    """The most simultaneous requests."""
    zipf: float = Field(0.8, ge=0, le=10)
    """The Zipf exponent of the popularity in each cell."""
    locality: float = Field(1, ge=0, le=1)
    """The share of videos whose ranks each cell shuffles; with 0, all cells rank alike."""
    demand: Literal["local", "uniform"] = "local"
    """Whether a user picks a video by its cell's popularity, or uniformly."""
    quota_share: float = Field(1, gt=0, le=1)
    """The share of the cells in which a server may place a video."""
    link_share: float = Field(1, gt=0, le=1)
    """The chance that a server may place videos in a given cell."""
