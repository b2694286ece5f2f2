"""The `[social]` table."""

from typing import Literal

from fogbridge.scenario.section import InputPath, Section


class Social(Section):
    """A social graph among the nodes, for the policies that use one."""

    edges: InputPath | None = None
    """An edge list: two people on each line, and maybe the tie's strength. Without one, policies
    derive ties from past contacts."""
    circles: InputPath | None = None
    """Communities: on each line a name, then its members."""
    match: Literal["name", "order"] = "name"
    """`name`: a person is the node with that id. `order`: vehicles take the people in turn as they
    appear, and the graph repeats when they run out."""
