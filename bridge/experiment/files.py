"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

PARTIAL = ".partial-"
# A spreadsheet runs a cell that starts so, unless it is just a number.
FORMULA = re.compile(r"(?![-+]?\d+(\.\d+)?\Z)(\s*[-=+@]|[\t\r])")


@contextmanager
def scratch_file(beside: Path) -> Iterator[Path]:
    """A name for a temporary file, which the next campaign removes if this one is killed."""
    path = beside.with_name(f"{PARTIAL}{uuid.uuid4().hex}")
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which becomes `path` once it is whole and on the disk."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_file(path) as partial:
            yield partial
            with partial.open("rb") as written:
                os.fsync(written.fileno())
            partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)


def write_csv(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    """Tables one below the other, with an apostrophe before text that looks like a formula."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        columns = None
        for part in parts:
            header = [str(_inert(name)) for name in part] if columns is None else False
            columns = part.columns if columns is None else columns
            part = part.reindex(columns=columns)
            for name in part.select_dtypes(exclude=["number", "bool"]):
                part[name] = part[name].astype(object).map(_inert)
            part.to_csv(file, index=False, header=header, lineterminator="\n")


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # A bare carriage return would start a new row, since not every Python quotes it.
    return ("'" if FORMULA.match(cell) else "") + cell.replace("\r", "\n")
