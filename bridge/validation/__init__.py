"""The measurements behind `fogbridge bench` and `fogbridge crosscheck`."""
