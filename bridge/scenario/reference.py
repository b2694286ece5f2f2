"""The scenario keys as Markdown, generated from the schema."""

from collections.abc import Iterator
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fogbridge.scenario.keys import table_of
from fogbridge.scenario.mistakes import shown
from fogbridge.scenario.schema import Scenario

SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def reference() -> str:
    return "\n".join(_table(Scenario, "Top level", ""))


def _table(model: type[BaseModel], heading: str, prefix: str) -> Iterator[str]:
    yield from (f"## {heading}", "", _one_line(model.__doc__), "")
    yield from ("| key | default | limits | meaning |", "| --- | --- | --- | --- |")
    for name, field in model.model_fields.items():
        if not table_of(field):
            cells = [f"`{name}`", _default(field), _limits(field), _one_line(field.description)]
            yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    yield ""
    for name, field in model.model_fields.items():
        if table := table_of(field):
            is_list = isinstance(field.get_default(call_default_factory=True), list)
            brackets = f"`[[{prefix}{name}]]`" if is_list else f"`[{prefix}{name}]`"
            yield from _table(table, brackets, f"{prefix}{name}.")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, {}) else f"`{shown(value)}`"


def _limits(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return ", ".join(f"`{choice}`" for choice in get_args(field.annotation))
    return ", ".join(
        f"{sign} {bound:,.10g}".replace("e+", "e")
        for rule in field.metadata
        for name, sign in SIGNS.items()
        if (bound := getattr(rule, name, None)) is not None
    )


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())
