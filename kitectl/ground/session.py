"""`kitectl sim --realtime`: one run of the deployed nodes, against the clock."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from kitectl.analysis.runs import with_report
from kitectl.errors import InputError, RunEndedError
from kitectl.ground.children import NODE_LOGS, Child, stop_all
from kitectl.ground.station import Station
from kitectl.logs.archive import Archive
from kitectl.progress import Progress
from kitectl.runtime.live.main import NODES, require_live, require_node
from kitectl.runtime.live.network import Sockets
from kitectl.runtime.signals import deferred_signals, stop_if_asked
from kitectl.runtime.sockets import private_folder
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from kitectl.settings.writer import to_toml

_CHORES_EVERY_S = 0.25
_LAST_WORDS_S = 0.3
_SILENT_S = 10.0


def run_realtime(
    settings: Settings, out: str | Path | None, stem: str, progress: Progress
) -> Summary:
    require_node("plant", settings)
    require_live(settings)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(private_folder()))
        shared = load(settings, _one_off(folder, is_logged=out is not None))
        scenario, logs = folder / "scenario.toml", Path(out or folder) / NODE_LOGS
        scenario.write_text(to_toml(shared), encoding="utf-8")
        sockets = stack.enter_context(Sockets(shared.network, "ground"))
        station = Station(settings, sockets, None if out is None else _archive(out, stem, settings))
        if station.archive:
            stack.callback(station.archive.close)
        children = [stack.enter_context(Child(name, scenario, logs, bound=True)) for name in NODES]
        stack.enter_context(deferred_signals())
        stack.callback(stop_all, children)
        for child in children:
            child.start()
        try:
            summary = _watch(station, children, progress)
        except RunEndedError as ending:
            summary = station.summary(ending.outcome, str(ending))
            if station.archive:
                station.archive.finish(summary)
    return with_report(summary, progress)


def _one_off(folder: Path, is_logged: bool) -> dict[str, Any]:
    """In folders of its own, a run neither inherits a stop nor leaves one."""
    overrides: dict[str, Any] = {
        "network.folder": str(folder),
        "realtime.state_folder": str(folder),
    }
    return overrides if is_logged else overrides | {"realtime.node_log_mb": 0}


def _archive(out: str | Path, stem: str, settings: Settings) -> Archive:
    archive = Archive(Path(out), stem, settings)
    archive.flush()
    if archive.fault:
        archive.close()
        raise InputError(archive.fault)
    return archive


def _watch(station: Station, children: list[Child], progress: Progress) -> Summary:
    next_chores = 0.0
    gone_at: dict[str, float] = {}
    while True:
        time.sleep(0.02)  # Waking for each trace would take the processor just as a node wants it.
        now = time.monotonic()
        station.listen()
        if station.ended:
            return station.ended
        stop_if_asked()
        if now > next_chores:
            next_chores = now + _CHORES_EVERY_S
            progress("Flying in real time", station.telemetry.tick / station.settings.ticks, "")
            if station.archive:
                station.archive.flush()
        for child in children:
            if not child.is_running():
                gone_at.setdefault(child.name, time.monotonic())
                last_at = max(gone_at[child.name], station.heard_at.get(child.name, 0.0))
                _await_last_words(child, quiet_s=now - last_at)
            elif (child.silence_s() or 0.0) > _SILENT_S:
                raise RunEndedError("node_silent", f"The {child.name} node has fallen silent.")


def _await_last_words(child: Child, quiet_s: float) -> None:
    """A busy station is seconds behind its nodes, and a plant exits as soon as its run is over."""
    has_finished = child.name == "plant" and child.status == 0
    if has_finished and quiet_s > _SILENT_S:
        raise RunEndedError(
            "node_died",
            "The plant node finished, but its last traces never reached the station. "
            "The station was suspended, or this computer is too busy.",
        )
    if not has_finished and quiet_s > _LAST_WORDS_S:
        raise RunEndedError("node_died", f"The {child.name} node died, with status {child.status}.")
