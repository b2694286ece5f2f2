"""Turns what validation found into one message: where, what, and what next."""

import json
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fogbridge.scenario.keys import all_keys, table_of

EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a path in quotes",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table",
    "model": "a table",
    "finite": "a finite number",
}
BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def suggestion(word: str, known: Iterable[str], kind: str) -> str:
    """The nearest of the known words, or else all of them."""
    words = {name.lower(): name for name in known}
    # A key without its unit is nearer than its spelling suggests.
    near = [name for name in words if word and name.rpartition("_")[0] == word.lower()]
    if near := near or get_close_matches(word.lower(), words, n=1):
        return f'Did you mean "{words[near[0]]}"?'
    return f"The {kind} are: {', '.join(words.values())}." if words else f"It takes no {kind}."


def shown(value: object, most: int = 80) -> str:
    """A value as a scenario would spell it, cut short if it is long."""
    text = json.dumps(value, default=str, ensure_ascii=False, skipkeys=True)
    return text if len(text) <= most else text[: most - 3] + "..."


def explain(error: ValidationError, model: type[BaseModel]) -> tuple[str, str]:
    """The dotted key of the first mistake, and the sentences that describe it."""
    found = error.errors()
    # A misspelt key often causes the other complaints.
    first = next((entry for entry in found if entry["type"] == "extra_forbidden"), found[0])
    tables, table, rest = _descend(model, first["loc"])
    heading = _heading(tables)
    names = [part for part in tables if isinstance(part, str)]
    if not rest:
        key, subject = ".".join(names), heading.strip()
    else:
        key, subject = ".".join([*names, str(rest[0])]), f"{heading}{rest[0]}"
        if rest[0] in ("params", "sweep") and not tables and len(rest) > 1:
            subject = f"[{rest[0]}] {shown(rest[1])}"
    if first["type"] == "extra_forbidden":
        return key, _unknown_key(str(rest[0]), heading, table, model)
    if first["type"] == "missing" and len(rest) == 1:
        return key, f"{subject} is missing. Add it."
    # Of a union's branches, those that took the value's type have the most to say.
    prefix = first["loc"][: len(tables) + 1]
    rivals = [entry for entry in found if entry["loc"][: len(prefix)] == prefix]
    best = next((entry for entry in rivals if not _is_wrong_type(entry)), first)
    if best["type"] in ("value_error", "assertion_error"):
        sentence = str(best["ctx"]["error"]).rstrip(".")
        end = "" if sentence.endswith("?") else "."
        return key, f"{subject}{':' if rest else ''} {sentence}{end}".strip()
    return key, f"{subject} is {shown(best['input'])}, but {_requirement(best, rivals)}"


def _descend(
    model: type[BaseModel], location: Sequence[str | int]
) -> tuple[list[str | int], type[BaseModel], list[str | int]]:
    """Split a location into its tables, the innermost of them, and what follows."""
    for depth, part in enumerate(location):
        if isinstance(part, str):
            field = model.model_fields.get(part)
            table = table_of(field) if field else None
            if table is None:
                return list(location[:depth]), model, list(location[depth:])
            model = table
    return list(location), model, []


def _heading(tables: Sequence[str | int]) -> str:
    name = ".".join(part for part in tables if isinstance(part, str))
    if tables and isinstance(tables[-1], int):
        return f"[[{name}]] number {tables[-1] + 1} "
    return f"[{name}] " if name else ""


def _unknown_key(name: str, heading: str, table: type[BaseModel], root: type[BaseModel]) -> str:
    problem = (
        f"{heading}has no key {shown(name)}." if heading else f"there is no key {shown(name)}."
    )
    advice = suggestion(name, table.model_fields, "keys")
    homes = [key.rpartition(".")[0] for key, _ in all_keys(root) if key.split(".")[-1] == name]
    if "" in homes:
        advice = "It belongs at the top of the file, above the first table."
    elif homes and not advice.startswith("Did you mean"):
        advice = f"It belongs under {' or '.join(f'[{home}]' for home in homes)}."
    return f"{problem} {advice}"


def _is_wrong_type(entry: ErrorDetails) -> bool:
    if entry["type"] == "literal_error":
        return not isinstance(entry["input"], str)
    return entry["type"].endswith(("_type", "_parsing", "_from_float", "finite_number"))


def _requirement(entry: ErrorDetails, rivals: Sequence[ErrorDetails]) -> str:
    context: dict[str, Any] = entry.get("ctx", {})
    if entry["type"] == "literal_error":
        choices = context["expected"].replace("'", '"')
        near = suggestion(str(entry["input"]), choices.split('"')[1::2], "choices")
        return f"must be {choices}. {near if near.endswith('?') else ''}".strip()
    for name, words in BOUNDS.items():
        if name in context:
            return f"must be {words} {context[name]:,.12g}."
    if "min_length" in context or "max_length" in context:
        least = context.get("min_length")
        bound = f"at least {least}" if least else f"at most {context['max_length']}"
        return f"its length must be {bound}."
    if entry["type"] == "missing":
        return "needs more entries."
    if _is_wrong_type(entry):
        if entry["type"] == "list_type" and isinstance(entry["input"], dict):
            return "must be a list. Write the heading of each table in double brackets."
        kinds = [EXPECTED.get(rival["type"].split("_")[0]) for rival in rivals]
        if any(kinds):
            return f"must be {' or '.join(dict.fromkeys(filter(None, kinds)))}."
    return f"{entry['msg'][0].lower()}{entry['msg'][1:]}."
