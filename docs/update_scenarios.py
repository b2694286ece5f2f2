"""Rewrites the tables of keys in scenarios.md from the schema."""

from pathlib import Path

from fogbridge.scenario.reference import reference

page = Path(__file__).with_name("scenarios.md")
keys = reference()
introduction = page.read_text(encoding="utf-8").partition(keys.splitlines()[0])[0]
page.write_text(introduction + keys, encoding="utf-8")
