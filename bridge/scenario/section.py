"""What all tables of a scenario share."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo


class Section(BaseModel):
    """A table whose keys are declared once: type, default, limits, and a docstring as help."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def resolve(path: Path, info: ValidationInfo) -> Path:
    """Anchor a path at the scenario's folder, which validation is given as `context["folder"]`."""
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / path.expanduser()


InputPath = Annotated[Path, AfterValidator(resolve)]
"""A file that a run reads. Keys of this type are hashed and sent to a cluster's workers."""
