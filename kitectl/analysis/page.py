"""One HTML file that works offline. Every function here escapes the text that it is given."""

import itertools
import json
from collections.abc import Iterable, Sequence
from html import escape
from math import hypot
from pathlib import Path
from typing import Any

from kitectl.files import replacing

COLOURS = ("#1769aa", "#e07b00", "#2e8b57", "#b03060", "#6a5acd", "#7a7a7a")

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2733; max-width: 1100px; margin: 2em auto;
  padding: 0 1em; overflow-wrap: anywhere }
h1 { margin-bottom: .2em } h2 { margin-top: 1.6em; font-size: 1.15em }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(190px, 1fr)); gap: .6em }
.cards div { background: #f1f5f9; border-radius: 6px; padding: .6em .9em }
.cards b { display: block; font-size: 1.3em }
.warning { background: #fdecea; border-left: 4px solid #c62828; padding: .6em .9em }
.scroll { max-height: 32em; overflow: auto; margin-bottom: 1em }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: right; padding: .25em .6em; border-bottom: 1px solid #dde3ea;
  overflow-wrap: normal }
th { position: sticky; top: 0; background: #fff } pre { overflow-x: auto; font-size: 13px }
"""

_DRAW = """
for (const data of document.querySelectorAll("script.figure")) {
  const figure = JSON.parse(data.textContent);
  Plotly.newPlot(data.previousElementSibling, figure.data, figure.layout,
    {responsive: true, displaylogo: false, showSendToCloud: false});
}
"""


def write_page(path: Path, title: str, parts: Iterable[str]) -> Path:
    from plotly.offline import get_plotlyjs  # A command that writes no page should not wait.

    with replacing(path) as stream:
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


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="scroll"><table>{line("th", header)}{body}</table></div>'


def folded(title: str, text: str) -> str:
    return f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>"


def figure(data: Sequence[dict[str, Any]], layout: dict[str, Any], height: int = 420) -> str:
    """A Plotly figure, from plain dictionaries: building its objects would take seconds."""
    common = {"height": height, "margin": {"t": 30, "b": 50, "l": 70, "r": 20}, "colorway": COLOURS}
    text = json.dumps({"data": data, "layout": common | layout}, separators=(",", ":"))
    # NaN is not JSON. Reading it back as None makes it a gap in the line.
    text = json.dumps(json.loads(text, parse_constant=lambda _: None), separators=(",", ":"))
    safe = text.replace("<", "\\u003c")
    return f'<div></div><script class="figure" type="application/json">{safe}</script>'


def axis(title: str, **more: Any) -> dict[str, Any]:
    # Plotly reads a few HTML tags in its labels.
    return {"title": {"text": escape(title, quote=False)}, "zeroline": False, **more}


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _legible(title: str, values: Iterable[float]) -> tuple[str, float]:
    """The title and a factor: a model kite is drawn in W and N, not in millionths of kW and kN."""
    if title.endswith(("(kW)", "(kN)")) and not any(abs(value) > 0.1 for value in values):
        return title.replace("(k", "("), 1e3
    return title, 1.0


def panels(series: Sequence[tuple[Any, ...]], across: str = "Time (s)", **x_axis: Any) -> str:
    """Stacked plots that share their x axis. Each series is a panel's title, a name, x and y."""
    titles = list(dict.fromkeys(panel for panel, *_ in series))
    layout = {"xaxis": axis(across, anchor=f"y{len(titles)}", **x_axis), "hovermode": "x"}
    data = []
    for index, title in enumerate(titles):
        suffix, top = str(index + 1) if index else "", 1.0 - index / len(titles)
        drawn = [line for panel, *line in series if panel == title]
        label, factor = _legible(title, (value for *_, y in drawn for value in y))
        layout[f"yaxis{suffix}"] = axis(label, domain=[top - 0.84 / len(titles), top])
        layout[f"legend{suffix}"] = {"y": top, "yanchor": "top", "x": 1.01}
        for (name, x, y), colour in zip(drawn, itertools.cycle(COLOURS)):
            data.append(
                {
                    "name": escape(name, quote=False),
                    "mode": "lines",
                    "x": [float(f"{value:.9g}") for value in x],
                    "y": rounded(factor * value for value in y),
                    "yaxis": f"y{suffix}",
                    "legend": f"legend{suffix}",
                    "line": {"color": colour, "width": 1.3},
                }
            )
    return figure(data, layout, 190 * len(titles) + 80)


def track(points: Sequence[Sequence[float]], names: Sequence[str] = ("East", "North", "Up")) -> str:
    """A path in space and its tether. Each point is a position, then the power in kW."""
    east, north, up, power = (rounded(item[i] for item in points) for i in range(4))
    label, factor = _legible("Power (kW)", power)
    colours = {
        "color": rounded(factor * value for value in power),
        "colorscale": "Viridis",
        "width": 4,
        "showscale": True,
        "colorbar": {"title": {"text": label}, "len": 0.7},
    }
    tether = {
        name: [0.0, *values[-1:]] for name, values in zip("xyz", (east, north, up), strict=True)
    }
    data = [
        {"type": "scatter3d", "mode": "lines", "x": east, "y": north, "z": up, "line": colours},
        {"type": "scatter3d", "line": {"color": "#777"}, "marker": {"size": 3}, **tether},
    ]
    # The view is from behind the base, and a little to one side.
    mean_east, mean_north = sum(east), sum(north)
    reach = hypot(mean_east, mean_north) or 1.0
    eye = {"x": (0.7 * mean_north - 1.9 * mean_east) / reach, "z": 0.7}
    eye["y"] = (-0.7 * mean_east - 1.9 * mean_north) / reach
    spans = [max([0.0, *values]) - min([0.0, *values]) for values in (east, north, up)]
    # To scale, and no taller than the view.
    per_metre = 1.0 / (max(spans[0] / 1.8, spans[1] / 1.8, spans[2] / 1.1) or 1.0)
    scene = {
        "aspectmode": "manual",
        "aspectratio": {n: max(per_metre * s, 0.02) for n, s in zip("xyz", spans, strict=True)},
        "camera": {"eye": eye, "center": {"z": -0.2}},
        "xaxis": axis(f"{names[0]} (m)"),
        "yaxis": axis(f"{names[1]} (m)"),
        "zaxis": axis(f"{names[2]} (m)"),
    }
    margin = dict.fromkeys("tblr", 0)
    return figure(data, {"scene": scene, "showlegend": False, "margin": margin}, 520)
