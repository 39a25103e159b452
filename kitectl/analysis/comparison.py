"""Several runs side by side, with the settings in which they differ."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from kitectl.analysis import lines, page, plots
from kitectl.analysis.figures import side_by_side
from kitectl.analysis.history import History, Pose
from kitectl.analysis.report import diagnosis
from kitectl.errors import InputError
from kitectl.files import require_replaceable
from kitectl.logs.reader import Log
from kitectl.progress import Progress, silent
from kitectl.settings.schema import Settings, flatten

Table = list[list[str]]

_PANELS = lines.TENSION, lines.LENGTH, lines.DEPTH, lines.HEIGHT, lines.PATH_ERROR
_LONGEST_VALUE = 32


def compare(
    logs: Sequence[str | Path], out: str | Path = "comparison.html", *, progress: Progress = silent
) -> dict[str, Any]:
    """Writes one page. Returns its path, each run's summary, and the settings that differ.

    Those are under `settings`, with a value for each run. `worked_out` has the ones that differ
    only because `auto` derived or estimated them.
    """
    logs = [logs] if isinstance(logs, str | Path) else list(logs)
    if not 2 <= len(logs) <= len(page.COLOURS):
        raise InputError(
            f"A comparison takes 2 to {len(page.COLOURS)} logs, and not {len(logs)}. For one, use "
            "`kitectl report`, and for many, `kitectl sweep`."
        )
    sources = [Log(each) for each in logs]
    names = _names(sources)
    require_replaceable(Path(out), page.PAGE)
    histories = [History(source, progress) for source in sources]
    runs = [
        {"name": name, "log": str(each.log.path), "summary": each.summary()}
        for name, each in zip(names, histories, strict=True)
    ]
    given, worked_out = _differences(sources)
    result = {"report": str(out), "runs": runs, "settings": given, "worked_out": worked_out}
    page.write_page(Path(out), "Comparison", _parts(result, histories))
    return result


def figure_table(result: Mapping[str, Any]) -> Table:
    summaries = [run["summary"] for run in result["runs"]]
    return [
        ["", *(run["name"] for run in result["runs"])],
        ["Outcome", *(summary["outcome"] for summary in summaries)],
        *side_by_side([summary.get("figures", summary) for summary in summaries]),
    ]


def settings_table(differences: Mapping[str, Sequence[Any]]) -> Table:
    return [[key, *_shown(values)] for key, values in differences.items()]


def _shown(values: Sequence[Any]) -> list[str]:
    """Long values are cut, but never to the same text."""
    texts = ["–" if each is None else json.dumps(each, ensure_ascii=False) for each in values]
    cut = [f"{text[:_LONGEST_VALUE]}…" if text[_LONGEST_VALUE:] else text for text in texts]
    return cut if len(set(cut)) == len(set(texts)) else texts


def _names(logs: Sequence[Log]) -> list[str]:
    """As short as tells them apart."""
    if len({log.path.resolve() for log in logs}) < len(logs):
        raise InputError("The same log is named twice. Name each once.")
    stems = [log.path.stem for log in logs]
    return stems if len(set(stems)) == len(logs) else [str(log.path) for log in logs]


def _differences(logs: Sequence[Log]) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
    described = [
        flatten(log.settings)
        | {"kitectl's version": log.version, "Python functions": log.functions}
        for log in logs
    ]
    defaults = to_jsonable_python(flatten(Settings()))
    given: dict[str, list[Any]] = {}
    worked_out: dict[str, list[Any]] = {}
    for key in dict.fromkeys(key for each in described for key in each):
        values = [to_jsonable_python(each.get(key)) for each in described]
        if any(value != values[0] for value in values):
            was_chosen = [
                value
                for log, value in zip(logs, values, strict=True)
                if key not in log.worked_out and value != defaults.get(key)
            ]
            is_auto = any(key in log.worked_out for log in logs) and not was_chosen
            (worked_out if is_auto else given)[key] = values
    return given, worked_out


def _parts(result: Mapping[str, Any], histories: Sequence[History]) -> Iterator[str]:
    header, *figures = figure_table(result)
    names = header[1:]
    for name, history in zip(names, histories, strict=True):
        summary = history.summary()
        if (
            summary["outcome"] != "completed"
            or summary.get("warnings")
            or summary.get("broken_limits")
        ):
            yield page.section(name)
            yield from diagnosis(history)
    yield page.section("Settings that differ")
    if result["settings"]:
        yield page.table(["Key", *names], settings_table(result["settings"]))
    else:
        yield page.paragraph("The runs were given the same settings.")
    yield page.section("Figures")
    yield page.table(header, figures)
    yield page.section("Over time")
    yield _over_time(names, histories)
    paths = [
        plots.sky_line(name, plots.flown_angles(_last_lap(each)), {"color": colour, "width": 2})
        for name, each, colour in zip(names, histories, page.COLOURS, strict=False)
    ]
    yield page.section("The last lap, seen from the base")
    yield plots.sky(paths)
    if result["worked_out"]:
        yield page.section("What auto worked out differently")
        yield page.table(["Key", *names], settings_table(result["worked_out"]))


def _last_lap(history: History) -> list[Pose]:
    """Or all of a flight that has none."""
    if not history.laps:
        return history.poses
    lap = history.laps[-1]
    return [pose for pose in history.poses if 0.0 <= pose.time_s - lap.start_s <= lap.duration_s]


def _over_time(names: Sequence[str], histories: Sequence[History]) -> str:
    """The first line of each panel, which is the kite's or the winch's own."""
    series: list[tuple[Any, ...]] = []
    for name, history in zip(names, histories, strict=True):
        series.append(("Power of each lap (kW)", name, *plots.lap_powers(history)))
        first = {line.panel: points for line, points in reversed(history.series())}
        series += [(each, name, *first[each]) for each in _PANELS if each in first]
    colours = dict(zip(names, page.COLOURS, strict=False))
    return page.panels(series, marks=page.Marks(downward=[lines.DEPTH], colours=colours))
