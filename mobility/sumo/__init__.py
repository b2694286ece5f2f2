"""The coupling to SUMO, which always runs in a process of its own."""
