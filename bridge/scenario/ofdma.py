"""The `[radio.ofdma]` table."""

from fogbridge.scenario.section import Section


class Ofdma(Section):
    """Resource blocks, block fading and SINR rates."""
