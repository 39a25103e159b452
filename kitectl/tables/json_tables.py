"""The table in a JSON document: NOAA's, ERDDAP's, and what pandas writes."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kitectl.errors import InputError

Rows = list[list[Any]]

OFFSET_KEY = "utc_offset_seconds"
"""Open-Meteo's. It holds for the whole record, even where the clocks change within it."""

_NOAA_NAMES = {"t": "Date Time", "s": "Speed", "d": "Direction", "b": "Bin", "f": "Flags"}
_DEEPEST = 4


def json_rows(path: Path, text: str) -> Rows:
    """The header and the rows of its longest table."""
    try:
        document = _load(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Fetch it again.") from None
    if isinstance(document, dict) and document.get("error"):
        raise InputError(
            f"{path} holds a server's error and no data: {document['error']!r:.200}. "
            "Fetch it again."
        )
    tables = sorted(_tables(document, None, _DEEPEST), key=len, reverse=True)
    if not tables:
        raise InputError(f"{path} is JSON with no list of records or columns. Save it as CSV.")
    longest, *others = tables
    # Tables with the same names are stations or stretches of one record, and none may be lost.
    more = [row for other in others if other[0] == longest[0] for row in other[1:]]
    return _stated_offset(document) + longest + more


def _stated_offset(document: Any) -> Rows:
    """As two lines above the header, which is where Open-Meteo's CSV has it."""
    first = document[0] if isinstance(document, list) else document
    has_offset = isinstance(first, dict) and OFFSET_KEY in first
    return [[OFFSET_KEY], [first[OFFSET_KEY]]] if has_offset else []


def _load(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.splitlines() if line.strip()]


def _is_flat(values: Any) -> bool:
    return not any(isinstance(each, list | dict) for each in values)


def _tables(node: Any, units: Any, depth: int) -> Iterator[Rows]:
    """`units` is what stands beside `node` under such a name."""
    if not (depth and node and isinstance(node, list | dict)):
        return
    if isinstance(node, list):
        if all(isinstance(each, list) and _is_flat(each) for each in node):
            yield node
        elif all(isinstance(each, dict) for each in node):
            names = list(dict.fromkeys(name for each in node for name in each))
            if not _is_flat(node[0].values()):
                for each in node:
                    yield from _tables(each, None, depth - 1)
            yield [_header(names, units), *([each.get(name) for name in names] for each in node)]
        return
    for names_key, rows_key in (("columnNames", "rows"), ("columns", "data")):
        if isinstance(node.get(names_key), list) and isinstance(node.get(rows_key), list):
            names, rows = node[names_key], [row for row in node[rows_key] if isinstance(row, list)]
            header = _header(names, dict(zip(names, node.get("columnUnits") or (), strict=False)))
            if isinstance(index := node.get("index"), list):
                header = ["", *header]
                rows = [[each, *row] for each, row in zip(index, rows, strict=False)]
            yield [header, *rows]
            return
    yield from _columns(node, node.get("units", units))
    for name, child in node.items():
        yield from _tables(child, node.get(f"{name}_units", node.get("units")), depth - 1)


def _columns(node: dict[str, Any], units: Any) -> Iterator[Rows]:
    """Lists of one length, or mappings from one index."""
    lists = {n: v for n, v in node.items() if isinstance(v, list) and len(v) > 1 and _is_flat(v)}
    longest = max(map(len, lists.values()), default=0)
    lists = {name: values for name, values in lists.items() if len(values) == longest}
    if len(lists) > 1:
        yield [_header(list(lists), units), *map(list, zip(*lists.values(), strict=True))]
    indexed = {
        name: values
        for name, values in node.items()
        if isinstance(values, dict) and all(key[:1].isdigit() for key in values) and values
    }
    if indexed:
        index = dict.fromkeys(key for values in indexed.values() for key in values)
        rows = ([key, *(values.get(key) for values in indexed.values())] for key in index)
        yield [["", *_header(list(indexed), units)], *rows]


def _header(names: list[Any], units: Any) -> list[str]:
    if {"s", "d"} <= set(names):
        names = [_NOAA_NAMES.get(name, name) for name in names]
    if isinstance(units, str) and units.count(",") == 1:  # NOAA's "feet, knots"
        length, speed = map(str.strip, units.split(","))
        units = {"Depth": length, "Speed": speed, "Velocity_Major": speed}
    known = units if isinstance(units, dict) else {}
    return [f"{name} ({known[name]})" if known.get(name) else str(name) for name in names]
