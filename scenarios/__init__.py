"""Scenario files and the studies that reproduce four papers."""
