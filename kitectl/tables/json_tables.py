"""The table in a JSON document: NOAA's, ERDDAP's, Open-Meteo's, and what pandas writes."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from kitectl.errors import InputError

OFFSET_KEY = "utc_offset_seconds"
"""Open-Meteo's. It holds for the whole record, even where the clocks change within it."""

_NOAA_NAMES = {"t": "Date Time", "s": "Speed", "d": "Direction", "b": "Bin", "f": "Flags"}
_DEEPEST = 5


def json_rows(path: Path, text: str) -> list[list[Any]]:
    """Returns the header and the rows of the longest table. Each line may be a document."""
    try:
        documents = json.loads("[" + re.sub(r"}\s*\n{", "},{", text) + "]")
        frames = sorted(_frames(documents, None, _DEEPEST), key=len, reverse=True)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Fetch it again.") from None
    first = documents[0][0] if isinstance(documents[0], list) else documents[0]
    stated = first if isinstance(first, dict) else {}
    if stated.get("error"):
        raise InputError(
            f"{path} holds a server's error: {stated['error']!r:.200}. Fetch it again."
        )
    if not frames:
        raise InputError(f"{path} is JSON with no list of records or columns. Save it as CSV.")
    # Tables with the same names are stations or stretches of one record, and none may be lost.
    whole = pd.concat([each for each in frames if each.columns.equals(frames[0].columns)])
    above = [[f"{name}: {each}"] for name, each in stated.items() if isinstance(each, str)]
    above += [[OFFSET_KEY], [stated[OFFSET_KEY]]] if OFFSET_KEY in stated else []
    return [*above, list(whole.columns), *whole.astype(object).to_numpy().tolist()]


def _frames(node: Any, units: Any, depth: int) -> Iterator[Any]:
    """Yields every table in `node`. `units` is what stands beside it under such a name."""
    if not (depth and node and isinstance(node, list | dict)):
        return
    if isinstance(node, list):
        is_nested = isinstance(node[0], list | dict) and not _is_flat(node[0])
        if len(node) > 1 and all(isinstance(each, dict) for each in node):
            yield _named(pd.json_normalize(node), units)
        elif not is_nested and all(isinstance(each, list) for each in node):
            yield pd.DataFrame(node[1:], columns=node[0], dtype=object)
        for each in node if is_nested else ():
            yield from _frames(each, None, depth - 1)
        return
    for names, rows in (("columnNames", "rows"), ("columns", "data")):
        if isinstance(node.get(names), list) and isinstance(node.get(rows), list):
            frame = pd.DataFrame(node[rows], node.get("index"), node[names], dtype=object)
            frame = frame.reset_index(names="") if "index" in node else frame
            yield _named(frame, dict(zip(node[names], node.get("columnUnits") or (), strict=False)))
            return
    flat = {name: each for name, each in node.items() if each and _is_flat(each)}
    lists = {name: each for name, each in flat.items() if isinstance(each, list)}
    longest = max(map(len, lists.values()), default=0)
    indexed = {n: v for n, v in flat.items() if n not in lists and all(k[:1].isdigit() for k in v)}
    if len(lists := {name: each for name, each in lists.items() if len(each) == longest}) > 1:
        yield _named(pd.DataFrame(lists, dtype=object), node.get("units", units))
    if indexed:
        yield _named(pd.DataFrame(indexed).reset_index(names=""), node.get("units", units))
    for name, child in node.items():
        yield from _frames(child, node.get(f"{name}_units", node.get("units")), depth - 1)


def _is_flat(node: Any) -> bool:
    values = node.values() if isinstance(node, dict) else node
    return isinstance(node, list | dict) and not any(isinstance(v, list | dict) for v in values)


def _named(frame: Any, units: Any) -> Any:
    """Puts each column's unit into its name."""
    if {"s", "d"} <= set(frame.columns):
        frame = frame.rename(columns=_NOAA_NAMES)
    if isinstance(units, str) and units.count(",") == 1:  # NOAA's "feet, knots"
        length, speed = map(str.strip, units.split(","))
        units = {"Depth": length, "Speed": speed, "Velocity_Major": speed}
    known = units if isinstance(units, dict) else {}
    return frame.rename(columns={name: f"{name} ({unit})" for name, unit in known.items() if unit})
