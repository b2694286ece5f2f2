"""The file of one finished run: a zip of `run.json`, and a NumPy array for each column."""

import json
import shutil
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogbridge.experiment.files import replacing

CAPTURE = "capture.pcap"
DAMAGE = (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error)


def write_run(
    path: Path,
    record: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    capture: Path | None = None,
) -> None:
    columns = {name: list(table.columns) for name, table in tables.items()}
    text = json.dumps({**record, "tables": columns}, default=lambda number: number.item())
    with (
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr("run.json", text)
        for name, table in tables.items():
            for column in table:
                with archive.open(f"{name}/{column}.npy", "w", force_zip64=True) as member:
                    np.save(member, _array(table[column]), allow_pickle=False)
        if capture is not None:
            archive.write(capture, CAPTURE)


def _array(column: "pd.Series[Any]") -> "np.ndarray[Any, Any]":
    """Numbers or text, since anything else would need pickle to be read."""
    if (values := column.to_numpy()).dtype != object:
        return values
    if pd.api.types.infer_dtype(values) in (
        "boolean",
        "integer",
        "floating",
        "mixed-integer-float",
    ):
        return values.astype(float)
    return np.where(pd.isna(values), "", values).astype(str)


def is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None and "run.json" in archive.namelist()
    except DAMAGE:
        return False


def read_record(path: Path) -> dict[str, Any]:
    """`summary`, `timing`, `warnings`, `versions`, and the columns of each of the `tables`."""
    with zipfile.ZipFile(path) as archive:
        return dict(json.loads(archive.read("run.json")))


def read_table(path: Path, name: str) -> pd.DataFrame | None:
    with zipfile.ZipFile(path) as archive:
        columns = json.loads(archive.read("run.json"))["tables"].get(name)
        if columns is None:
            return None
        return pd.DataFrame({key: np.load(archive.open(f"{name}/{key}.npy")) for key in columns})


def extract_capture(path: Path, target: Path) -> None:
    with (
        zipfile.ZipFile(path) as archive,
        replacing(target) as partial,
        partial.open("wb") as file,
    ):
        shutil.copyfileobj(archive.open(CAPTURE), file)
