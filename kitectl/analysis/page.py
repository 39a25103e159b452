"""One HTML file that works offline. Every function here escapes the text that it is given."""

import itertools
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from kitectl.files import Kind, replacing

PAGE = Kind("page", '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" ')
COLOURS = ("#1769aa", "#e07b00", "#2e8b57", "#b03060", "#6a5acd", "#7a7a7a", "#00a5b5", "#8b5a2b")
_RED = "#c62828"
_MOST_ROWS_UNSCROLLED = 30
_LIMIT = {"color": _RED, "dash": "dash", "width": 1.2}

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2733; max-width: 1100px; margin: 2em auto;
  padding: 0 1em; overflow-wrap: anywhere }
h1 { margin-bottom: .2em } h2 { margin-top: 1.6em; font-size: 1.15em }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(190px, 1fr)); gap: .6em }
.cards div { background: #f1f5f9; border-radius: 6px; padding: .6em .9em }
.cards b { display: block; font-size: 1.3em }
.warning { background: #fdecea; border-left: 4px solid #c62828; padding: .6em .9em }
.scroll { overflow: auto; margin-bottom: 1em } .long { max-height: 32em }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: right; padding: .25em .6em; border-bottom: 1px solid #dde3ea;
  overflow-wrap: normal }
th { position: sticky; top: 0; background: #fff } pre { overflow-x: auto; font-size: 13px }
.words th, .words td { text-align: left }
.key span { border: 1px solid #c5ced8; border-radius: 4px; padding: .1em .7em; margin-left: .5em;
  white-space: nowrap }
.player { display: flex; gap: .6em; align-items: center; margin: .3em 0 } .player input { flex: 1 }
button, select { font: inherit; padding: .3em .9em } .readout { margin: 0; font-weight: 600 }
"""

_DRAW = """
for (const data of document.querySelectorAll("script.figure")) {
  const figure = JSON.parse(data.textContent);
  Plotly.newPlot(data.previousElementSibling, figure.data, figure.layout,
    {responsive: true, displaylogo: false, showSendToCloud: false});
}
document.dispatchEvent(new Event("drawn"));
"""


def write_page(path: Path, title: str, parts: Iterable[str]) -> Path:
    from plotly.offline import get_plotlyjs  # A command that writes no page should not wait.

    with replacing(path, PAGE) as stream:
        stream.write(
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>\n"
        )
        stream.write("\n".join(parts))
        stream.write(f"\n<script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>\n")
    return path


def section(title: str) -> str:
    return f"<h2>{escape(title)}</h2>"


def paragraph(text: str, warning: bool = False) -> str:
    return f"""<p{' class="warning"' if warning else ""}>{escape(text)}</p>"""


def cards(figures: Iterable[tuple[str, str]]) -> str:
    shown = "".join(f"<div>{escape(name)}<b>{escape(value)}</b></div>" for name, value in figures)
    return f'<div class="cards">{shown}</div>'


def colour_key(entries: Iterable[tuple[str, str]]) -> str:
    chips = (
        f'<span style="background: {escape(colour)}">{escape(name)}</span>'
        for name, colour in entries
    )
    return f'<p class="key">The shading is the mode:{" ".join(chips)}</p>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], words: bool = False) -> str:
    """Numbers stand to the right of their cells, and `words` to the left."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [line("td", row) for row in rows]
    kind = "scroll words" if words else "scroll"
    if len(lines) > _MOST_ROWS_UNSCROLLED:
        kind += " long"
    return f'<div class="{kind}"><table>{line("th", header)}{"".join(lines)}</table></div>'


def folded(title: str, text: str) -> str:
    return f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>"


def figure(traces: Sequence[dict[str, Any]], layout: dict[str, Any], height: int = 420) -> str:
    """A Plotly figure, from plain dictionaries: building its objects would take seconds."""
    common = {"height": height, "margin": {"t": 30, "b": 50, "l": 70, "r": 20}, "colorway": COLOURS}
    return "<div></div>" + data("figure", {"data": traces, "layout": common | layout})


def data(kind: str, document: Any) -> str:
    """For a script of the page to read."""
    text = json.dumps(document)
    # NaN is not JSON. Reading it back as None makes it a gap in the line.
    text = json.dumps(json.loads(text, parse_constant=lambda _: None), separators=(",", ":"))
    safe = text.replace("<", "\\u003c")
    return f'<script class="{escape(kind)}" type="application/json">{safe}</script>'


def after_figures(script: str) -> str:
    """Our own JavaScript, which is not escaped, to run once the figures are drawn."""
    return f'<script>document.addEventListener("drawn", () => {{\n{script}}});</script>'


def label(text: str) -> str:
    """Plotly reads a few HTML tags in its labels."""
    return escape(text, quote=False)


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": label(title)}, "zeroline": False, **more}


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def legible(title: str, values: Iterable[float]) -> tuple[str, float]:
    """The title and a factor: a model kite is drawn in W and N, not in millionths of kW and kN."""
    if title.endswith(("(kW)", "(kN)", "(kN·m)")) and not any(abs(value) > 0.1 for value in values):
        return title.replace("(k", "("), 1e3
    return title, 1.0


class Marks(NamedTuple):
    """What `panels` draws besides plain lines."""

    dashed: Collection[str] = ()
    """The names of lines that are limits."""
    downward: Collection[str] = ()
    """The titles of panels whose values grow downward."""
    spans: Sequence[tuple[float, float, str]] = ()
    """From where to where all the panels are shaded, and in what colour."""
    moments: Sequence[tuple[float, str]] = ()
    colours: Mapping[str, str] = {}
    """By the names of lines that have to look the same in every panel."""


_NO_MARKS = Marks()
_PANEL_HEIGHT = 200


def panels(
    series: Sequence[tuple[Any, ...]],
    across: str = "Time (s)",
    marks: Marks = _NO_MARKS,
    **x_axis: Any,
) -> str:
    """Stacked plots that share their x axis. Each series is a panel's title, a name, x and y."""
    titles = list(dict.fromkeys(panel for panel, *_ in series))
    layout: dict[str, Any] = {"hovermode": "x", **_across_all(marks)}
    traces = []
    for index, title in enumerate(titles):
        suffix, top = str(index + 1) if index else "", 1.0 - index / len(titles)
        drawn = [line for panel, *line in series if panel == title]
        shown, factor = legible(title, (value for *_, y in drawn for value in y))
        is_last = index == len(titles) - 1
        layout[f"xaxis{suffix}"] = axis(across if is_last else "", anchor=f"y{suffix}", **x_axis)
        layout[f"xaxis{suffix}"] |= {"matches": "x"} if index else {}
        layout[f"yaxis{suffix}"] = axis(
            shown,
            anchor=f"x{suffix}",
            domain=[top - 0.8 / len(titles), top],
            autorange="reversed" if title in marks.downward else True,
        )
        layout[f"legend{suffix}"] = {"y": top, "yanchor": "top", "x": 1.01}
        for (name, x, y), colour in zip(drawn, itertools.cycle(COLOURS)):
            style: dict[str, Any] = {"color": marks.colours.get(name, colour), "width": 1.3}
            traces.append(
                {
                    "name": label(name),
                    "mode": "lines",
                    "x": [float(f"{value:.9g}") for value in x],
                    "y": rounded(factor * value for value in y),
                    "xaxis": f"x{suffix}",
                    "yaxis": f"y{suffix}",
                    "legend": f"legend{suffix}",
                    "line": style | (_LIMIT if name in marks.dashed else {}),
                }
            )
    return figure(traces, layout, _PANEL_HEIGHT * len(titles) + 80)


def _across_all(marks: Marks) -> dict[str, Any]:
    tall = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shapes = [
        tall | {"type": "rect", "x0": start, "x1": end, "fillcolor": colour, "line": {"width": 0}}
        for start, end, colour in marks.spans
    ]
    shapes += [
        tall | {"type": "line", "x0": at, "x1": at, "line": _LIMIT | {"dash": "dot"}}
        for at, _ in marks.moments
    ]
    upright = {"yref": "paper", "y": 1, "xanchor": "right", "yanchor": "top", "textangle": -90}
    names = [
        upright | {"x": at, "text": label(text), "showarrow": False, "font": {"color": _RED}}
        for at, text in marks.moments
    ]
    return {"shapes": shapes, "annotations": names}
