"""A file's lines, whatever holds them: text in any encoding, gzip, JSON or a workbook."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, BinaryIO, cast

from kitectl.errors import InputError
from kitectl.files import encoding_of
from kitectl.tables.json_tables import json_rows

TABLE_LIMIT_MB = 500
_DOCUMENT_LIMIT_MB = 100
"""JSON and workbooks are held in memory whole."""

Batch = tuple[int, list[str]]
"""The number of a line, and the lines from there on."""

GZIP = b"\x1f\x8b"
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHERS = {
    b"version https://git-lfs": "a Git LFS pointer, and not the data. Run `git lfs pull`, or "
    "download the file itself",
    b"/annex/objects/": "a git-annex pointer, and not the data. Run `git annex get`",
    b"<!doctype html": "a web page, and not the data. Download the raw file",
    b"<html": "a web page, and not the data. Download the raw file",
    b"<?xml": "XML. Save or download it as CSV or JSON",
    b"matlab ": "a MATLAB file. Save it as CSV or NetCDF",
    b"grib": "GRIB. Convert it to NetCDF",
    b"par1": "Parquet. Save it as CSV",
    b"%pdf": "a PDF. Copy its table into a text file",
    b"bzh9": "compressed with bzip2. Unpack it",
    b"\xfd7zxz": "compressed with xz. Unpack it",
    b"\x7f\x7f": "an ADCP's raw record. Convert it to NetCDF, as with MHKiT's DOLfYN",
}
_HEAD_BYTES = 1_000_000
_BATCH_CHARACTERS = 100_000
_LONGEST_LINE = 100_000


@contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    """Its bytes, after gzip."""
    try:
        with path.open("rb") as stream:
            is_packed = stream.read(len(GZIP)) == GZIP
            stream.seek(0)
            yield cast(BinaryIO, gzip.GzipFile(fileobj=stream)) if is_packed else stream
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is gzip that is damaged or cut short. Fetch it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def sheets(path: Path) -> dict[str, Iterator[Batch]]:
    """The lines of each sheet of a workbook. Any other file is one sheet with no name."""
    with unpacked(path) as stream:
        _require_within(path, path.stat().st_size, TABLE_LIMIT_MB)
        head = stream.read(_HEAD_BYTES)
        start = head.lstrip(b"\xef\xbb\xbf \t\r\n")[:40].lower()
        if not start:
            raise InputError(f"{path} is empty. Fetch or save it again.")
        for mark, what in _OTHERS.items():
            if start.startswith(mark):
                raise InputError(f"{path} is {what}.")
        encoding = encoding_of(head)
        opening = "".join(head[:400].decode(encoding, "ignore").split())
        is_json = opening.startswith(('{"', "[{", "[["))
        if not (is_json or head.startswith(_WORKBOOKS)):
            return {"": _text(path, encoding)}
        whole = head + stream.read(_DOCUMENT_LIMIT_MB * 10**6)
    _require_within(path, len(whole), _DOCUMENT_LIMIT_MB)
    if is_json:
        return {"": _batches(iter(json_rows(path, whole.decode(encoding, "replace"))))}
    return _workbook(path, whole)


def _require_within(path: Path, size: int, limit_mb: int) -> None:
    if size > limit_mb * 1e6:
        raise InputError(f"{path} is over the limit of {limit_mb} MB. Give a smaller file.")


def _text(path: Path, encoding: str) -> Iterator[Batch]:
    first, size = 1, 0
    with unpacked(path) as stream, io.TextIOWrapper(stream, encoding, "replace") as reader:
        while text := reader.read(_BATCH_CHARACTERS):
            text += reader.readline(_LONGEST_LINE + 1)
            _require_within(path, size := size + len(text), TABLE_LIMIT_MB)
            if "\0" in text:
                raise InputError(f"{path} is not a text file. Save it as text, in UTF-8.")
            for odd, plain in (("−", "-"), ("\xa0", " "), ("\ufeff", ""), ("\x1a", "")):
                text = text.replace(odd, plain)
            lines = text.removesuffix("\n").split("\n")
            if len(longest := max(lines, key=len)) > _LONGEST_LINE:
                raise InputError(
                    f"{path}, line {first + lines.index(longest)} is over {_LONGEST_LINE} "
                    "characters. Give a table with one row to a line."
                )
            yield first, lines
            first += len(lines)


def _workbook(path: Path, content: bytes) -> dict[str, Iterator[Batch]]:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {
            name: _batches(iter(book.get_sheet_by_name(name).to_python(skip_empty_area=False)))
            for name in book.sheet_names
        }
    except python_calamine.CalamineError:
        raise InputError(
            f"{path} is an archive, or a workbook that is locked or damaged. Unpack it, or save "
            "it again with no password."
        ) from None


def _batches(rows: Iterator[Any]) -> Iterator[Batch]:
    """Cells become text with tabs between, so that every source is read by the same rules."""
    first, lines = 1, []
    for row in rows:
        lines.append("\t".join(map(_spelt, row)))
        if len(lines) == 2000:
            yield first, lines
            first, lines = first + len(lines), []
    yield first, lines


def _spelt(cell: Any) -> str:
    match cell:
        case float():
            return f"{cell:.0f}" if cell.is_integer() else repr(cell)
        case datetime():
            return cell.isoformat(" ")
        case date() | time():
            return cell.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if cell is None else " ".join(str(cell).replace('"', "'").split())
