"""The `[social]` table."""

from fogbridge.scenario.section import InputPath, Section


class Social(Section):
    """A social graph among the nodes, for the policies that use one."""

    edges: InputPath | None = None
    """An edge list. Without one, policies derive ties from past contacts."""
    circles: InputPath | None = None
    """Communities: on each line a name, then its members."""
