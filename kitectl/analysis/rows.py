"""A log as flat rows, with a column for each number."""

from collections.abc import Iterator
from typing import Any

from kitectl.geometry.euler import compass_angles
from kitectl.logs.reader import Log
from kitectl.logs.recorder import LAP_CHANNEL, utc_text
from kitectl.messages import COMPONENTS
from kitectl.progress import Progress

_COMPONENTS = {len(names): names for names in COMPONENTS.values()}
_WITH_ATTITUDE = ("kite_state", "true_kite_state")
_ANGLES = ("roll_rad", "pitch_rad", "yaw_rad")


def rows(log: Log, every_tick: bool, progress: Progress) -> Iterator[dict[str, Any]]:
    for tick, topics in log.ticks(every_tick, progress):
        if len(topics) > 2 or "rig_state" in topics or "operator_command" in topics:
            topics.pop(LAP_CHANNEL, None)
            row = _row(round(tick * log.settings.step_s, 9), topics)
            # An order has its own date, since no tick comes while the winch node is down.
            if unix_time_s := row.get("operator_command.unix_time_s") or log.unix_time_s(tick):
                row["utc"] = utc_text(unix_time_s)
            yield row


def _row(time_s: float, topics: dict[str, dict[str, Any]]) -> dict[str, Any]:
    row: dict[str, Any] = {"time_s": time_s}
    if winch := topics.get("true_winch_state") or topics.get("winch_state"):
        row["power_w"] = winch["tension_n"] * winch["speed_mps"]
        row["power_w"] += topics.get("turbine_state", {}).get("power_w", 0.0)
    for topic, fields in topics.items():
        for field, value in fields.items():
            if isinstance(value, tuple):
                for axis, element in zip(_COMPONENTS[len(value)], value, strict=True):
                    row[f"{topic}.{field}.{axis}"] = element
            else:
                row[f"{topic}.{field}"] = value
    for topic in _WITH_ATTITUDE:
        if topic in topics:
            angles = compass_angles(topics[topic]["attitude"])
            row.update(
                (f"{topic}.{name}", each) for name, each in zip(_ANGLES, angles, strict=True)
            )
    return row
