"""Results of design that a controller needs, as JSON files."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from kitectl.errors import InputError
from kitectl.files import read_text

STORED_LIMIT_MB = 0.25
"""Each travels to the nodes in one frame."""

Stored = TypeVar("Stored", bound=BaseModel)


def read_stored(model: type[Stored], path: Path, kind: str, command: str) -> Stored:
    try:
        return model.model_validate_json(read_text(path, STORED_LIMIT_MB))
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(
            f"{path} is not a {kind} in format 1 ({where}: {first['msg']}). Make one with "
            f"`{command}`, or upgrade kitectl."
        ) from None
