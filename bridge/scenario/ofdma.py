"""The `[radio.ofdma]` table."""

from pydantic import Field

from fogbridge.scenario.section import Section


class Ofdma(Section):
    """Resource blocks, block fading and SINR rates. Only the `ofdma` link reads them."""

    resource_blocks: int = Field(default=50, ge=1, le=100_000)
    """How many frames can be in the air before two share a block."""
    block_khz: float = Field(default=180, ge=1, le=1e6)
    """The bandwidth of one block."""
    slot_ms: float = Field(default=1, ge=0.001, le=100)
    """The radio's time slot. A frame begins with one, and fills whole ones."""
    packet_bits: int = Field(default=1200, ge=8, le=10_000_000)
    """What a block carries in one slot. A frame arrives where the rate allows as much."""
    tx_power_mw: float = Field(default=10, gt=0, le=1e6)
    """Transmit power on the sender's block."""
    carrier_ghz: float = Field(default=2, ge=0.01, le=1000)
    """The carrier, which sets the free-space loss over the first metre."""
    loss_exponent: float = Field(default=2.5, ge=1, le=10)
    """The path-loss exponent beyond that metre."""
    noise_dbm_hz: float = Field(default=-170, ge=-250, le=0)
    """The density of noise, the receiver's own included."""
    bit_error_rate: float = Field(default=1e-7, gt=0, le=0.04)
    """The target that sets M-QAM's gap to the Shannon rate."""
    fading: bool = True
    """Rayleigh fading with mean 1, the same in both directions."""
    fading_slots: int = Field(default=1, ge=1, le=2**62)
    """How many slots one draw of the fading lasts."""
