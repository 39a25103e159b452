"""What a file holds, after gzip: text, or the cells of a workbook or a JSON document."""

import gzip
import io
import re
import zlib
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError

from kitectl.errors import InputError
from kitectl.files import decoded, read_bytes
from kitectl.tables.json_tables import json_rows

Sheet = str | list[list[str]]
"""Text, or rows of cells."""

_TEXT_LIMIT_MB = 500
_DOCUMENT_LIMIT_MB = 100
"""JSON and workbooks take more memory for each byte."""
_GZIP = b"\x1f\x8b"
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHERS = {
    b"version https://git-lfs": "a Git LFS pointer, and not the data. Run `git lfs pull`",
    b"/annex/objects/": "a git-annex pointer, and not the data. Run `git annex get`",
    b"<!doctype html": "a web page, and not the data. Download the raw file",
    b"<html": "a web page, and not the data. Download the raw file",
    b"<?xml": "XML. Save or download it as CSV or JSON",
    b"matlab ": "a MATLAB file. Save it as CSV or NetCDF",
    b"grib": "GRIB. Convert it to NetCDF",
    b"par1": "Parquet. Save it as CSV",
    b"%pdf": "a PDF. Copy its table into a text file",
    b"\x7f\x7f": "an ADCP's raw record. Convert it to NetCDF, as with MHKiT's DOLfYN",
}


def is_gzip(path: Path) -> bool:
    return read_bytes(path, len(_GZIP)) == _GZIP


def unpacked(path: Path, count: int = _TEXT_LIMIT_MB * 10**6 + 1) -> bytes:
    """Returns up to `count` bytes of a file, after gzip."""
    if not is_gzip(path):
        return read_bytes(path, count)
    try:
        with gzip.open(path) as stream:
            return stream.read(count)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is gzip that is damaged or cut short. Fetch it again.") from None


def sheets(path: Path) -> dict[str, Sheet]:
    """Returns each sheet of a workbook by its name. Any other file is one sheet with no name."""
    start = unpacked(path, 1000).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    for mark, what in _OTHERS.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {what}.")
    _require_within(path, path.stat().st_size, _TEXT_LIMIT_MB)
    content = unpacked(path)
    if content.startswith(_WORKBOOKS):
        _require_within(path, len(content), _DOCUMENT_LIMIT_MB)
        return {name: _cells(frame.to_numpy()) for name, frame in _workbook(path, content).items()}
    _require_within(path, len(content), _TEXT_LIMIT_MB)
    text = decoded(path, content)
    if not text or text.isspace():
        raise InputError(f"{path} is empty. Fetch or save it again.")
    if "".join(text[:400].split()).startswith(('{"', "[{", "[[")):
        _require_within(path, len(text), _DOCUMENT_LIMIT_MB)
        return {"": _cells(json_rows(path, text))}
    text = re.sub(r'(?m)^"([^"\n]*)"$', r"\1", text)  # A row may be all in one cell.
    return {"": text.replace("−", "-").replace("\xa0", " ").replace("\ufeff", "")}


def _require_within(path: Path, size: int, limit_mb: int) -> None:
    if size > limit_mb * 1e6:
        raise InputError(f"{path} is over the limit of {limit_mb} MB. Give a smaller file.")


def _workbook(path: Path, content: bytes) -> Any:
    try:
        return pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="calamine"
        )
    except CalamineError:
        raise InputError(
            f"{path} is an archive, or a workbook that is locked or damaged. Unpack it, or save "
            "it again with no password."
        ) from None


def _cells(rows: Any) -> list[list[str]]:
    return [list(map(_as_text, row)) for row in rows]


def _as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):  # A fourth decimal shows that the point groups no thousands.
        return f"{cell:.4f}" if round(cell, 3) == cell != round(cell, 0) else repr(float(cell))
    return "" if cell is None else str(cell)
