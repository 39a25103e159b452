"""Small files that a power cut leaves whole. docs/operating.md gives their formats."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

UNREADABLE = OSError, ValueError, KeyError, TypeError, RecursionError, OverflowError

_COPY_BYTES = 4096
"""A block of the disk, so that a torn write of one copy cannot reach the other."""


def read_record(path: Path) -> dict[str, Any]:
    """Reads JSON of format 1, or raises one of `UNREADABLE`."""
    with path.open("rb") as stream:
        return _of_format(1, stream.read(_COPY_BYTES))


def write_record(path: Path, record: dict[str, Any]) -> None:
    _replace(path, json.dumps({"format": 1, **record}).encode())


def read_copies(path: Path) -> dict[str, Any]:
    """Reads the first sound copy that `write_copies` left, or raises one of `UNREADABLE`."""
    with path.open("rb") as stream:
        for _ in range(2):
            checksum, _space, text = stream.read(_COPY_BYTES).rstrip().partition(b" ")
            if checksum == b"%08x" % zlib.crc32(text):
                return _of_format(2, text)
    raise ValueError


def write_copies(path: Path, record: dict[str, Any], syncs: bool = True) -> None:
    """Overwrites two copies in turn. Once the file exists, this needs no free space."""
    text = json.dumps({"format": 2, **record}).encode()
    copy = (b"%08x %s" % (zlib.crc32(text), text)).ljust(_COPY_BYTES - 1) + b"\n"
    if not path.exists():
        _replace(path, 2 * copy)
        return
    with path.open("r+b") as stream:
        for _ in range(2):
            stream.write(copy)
            stream.flush()
            if syncs:
                os.fdatasync(stream.fileno())


def _of_format(number: int, text: bytes) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(text)
    if record["format"] != number:
        raise ValueError
    return record


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
