"""The ways in to motion capture. They load OpenCV only when it is needed."""

import csv
from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from math import degrees
from pathlib import Path
from typing import Any

from kitectl.errors import InputError, require_extra
from kitectl.files import Kind, replacing
from kitectl.geometry import euler
from kitectl.geometry.rotations import body_axes
from kitectl.messages import Pose
from kitectl.progress import Progress, silent
from kitectl.scenario.loader import Scenario, load
from kitectl.settings.cameras import CAMERAS
from kitectl.settings.schema import Settings

_HEADER = "time_s", "x_m", "y_m", "z_m", "roll_deg", "pitch_deg", "yaw_deg", "lost_dots"
_POSES = Kind("table of poses", ",".join(_HEADER))


def _require_opencv() -> None:
    require_extra("lab", "Motion capture", "cv2")


def sensor(settings: Settings) -> Callable[[Sequence[Any]], Pose]:
    """Turns three frames into a pose, here or in the node at `cameras.node`."""
    _require_opencv()
    from hil.mocap import node, tracker

    return node.Client(settings.cameras) if settings.cameras.node else tracker.Tracker(settings)


def serve_motion_capture(
    endpoint: str,
    scenario: Scenario = "water-channel",
    overrides: Mapping[str, Any] | None = None,
    *,
    listening: Callable[[str], None] = print,
) -> None:
    """Answers frames with poses until Ctrl-C. `listening` is told the endpoint."""
    _require_opencv()
    from hil.mocap import node

    node.serve(load(scenario, overrides), endpoint, listening)


def capture_motion(
    sources: Sequence[str | Path],
    scenario: Scenario = "water-channel",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path = "poses.csv",
    progress: Progress = silent,
) -> dict[str, Any]:
    """Writes a pose for each set of frames, which are `rate_hz` apart."""
    _require_opencv()
    from hil.mocap.sources import frames_in

    if len(sources) != len(CAMERAS):
        raise InputError("Give the side, bottom and back cameras' files or folders, in that order.")
    if Path(out).resolve() in [Path(source).resolve() for source in sources]:
        raise InputError(f"{out} is a file to be read. Give another name with --out.")
    settings = load(scenario, overrides)
    capture, counts = (
        sensor(load(settings, {"cameras.node": ""})),
        {"frames": 0, "poses": 0, "with_lost_dots": 0},
    )
    with replacing(Path(out), _POSES) as stream:
        writer = csv.writer(stream)
        writer.writerow(_HEADER)
        for number, frames in enumerate(zip_longest(*(frames_in(Path(s)) for s in sources))):
            for source, frame in zip(sources, frames, strict=True):
                if frame is None:
                    raise InputError(
                        f"{source} ends after {number} frames. Give each camera as many."
                    )
            pose = capture(frames)
            writer.writerow([round(number * settings.step_s, 9), *_cells(settings, pose)])
            counts["frames"] += 1
            if pose.found:
                counts["poses"] += 1
            if pose.lost_dots:
                counts["with_lost_dots"] += 1
            if not number % 500:
                progress("Tracking", None, f"frame {number}")
    return counts | {"table": str(out)}


def _cells(settings: Settings, pose: Pose) -> list[Any]:
    lost = " ".join(
        str(dot + 1) for dot in range(pose.lost_dots.bit_length()) if pose.lost_dots >> dot & 1
    )
    if not pose.found:
        return [""] * 6 + [lost]
    downstream = settings.flow.downstream_rad
    upstream, starboard, down = euler.to_upstream_frame(pose.position_m, downstream)
    angles = map(degrees, euler.angles_of(body_axes(pose.attitude), downstream))
    return [*(f"{value:.6g}" for value in (-upstream, starboard, -down, *angles)), lost]
