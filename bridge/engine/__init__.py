"""The ns-3 module, and its loader."""
