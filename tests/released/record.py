"""Records a release: `python -m tests.released.record`, in a clean checkout of it.

It writes the folder that is named after the version. Nothing in that folder changes afterwards.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

import kitectl
import sim_bridge
from kitectl import api
from kitectl.settings.schema import flatten
from tests.released import surface

SMALL_LAP = {"rate_hz": 10, "flow.speed_mps": 2, "tether.length_m": 80, "path.width_deg": 70}
NOISY = {"rate_hz": 25, "sensors.model": "noisy"}
FAULTS = [
    {"kind": "sensor_nan", "target": "gyro", "start_s": 0.5, "duration_s": 0.5},
    {"kind": "messages_late", "start_s": 1, "duration_s": 0.5, "size": 0.2},
    {"kind": "node_killed", "target": "flight", "start_s": 2, "duration_s": 0.3},
]
SWEEP = {"overrides": {"rate_hz": 20, "duration_s": 5}, "grid": {"flow.speed_mps": [1.0, 99.0]}}


def record(folder):
    parts = {name: lines() for name, lines in surface.PARTS.items()}
    parts["python"] = surface.python_lines(surface.names_in_use())
    (folder / "surface").mkdir(parents=True)
    for name, lines in parts.items():
        (folder / "surface" / f"{name}.txt").write_text("\n".join(sorted(set(lines))) + "\n")
    for name in ("own-law", "own-plant"):
        unwanted = shutil.ignore_patterns("__pycache__")
        shutil.copytree(
            surface.ROOT / "examples" / name, folder / "examples" / name, ignore=unwanted
        )
    _record_designs(folder)
    _record_logs(folder)


def _record_designs(folder):
    api.init(folder / "init.toml")
    results = {
        "tune": sim_bridge.tune("pmp", {"rate_hz": 20}, trials=10, flows=[1.0, 1.2]),
        "sweep": sim_bridge.sweep("reference", **SWEEP),
        "tension_map": sim_bridge.tension_map("reference"),
        "design_trajectory": api.design_trajectory("orbit"),
    }
    for name in ("tuned.toml", "tuned.toml.journal", "tension-map.json", "trajectory.json"):
        shutil.copy(name, folder)
    shutil.copy("sweep/journal.jsonl", folder / "sweep-journal.jsonl")
    meanings = {name: flatten(api.check(folder / name)) for name in ("init.toml", "tuned.toml")}
    (folder / "meanings.json").write_text(json.dumps(meanings) + "\n")
    keys = {name: sorted(result) for name, result in results.items()}
    (folder / "result-keys.json").write_text(json.dumps(keys, indent=2) + "\n")


def _record_logs(folder):
    mapped = api.check("pmp", {"spooling.pmp.map_file": "tension-map.json", "duration_s": 0.1})
    # The log holds the map itself, so it can name the file without saying where that lay.
    law = mapped.spooling.pmp.model_copy(update={"map_file": "tension-map.json"})
    mapped = mapped.model_copy(update={"spooling": mapped.spooling.model_copy(update={"pmp": law})})
    live = NOISY | {"duration_s": 2, "realtime.priority": 0, "faults": FAULTS[:1]}
    killed = live | {"duration_s": 3, "faults": FAULTS[2:]}
    runs = {
        "lockstep": sim_bridge.simulate("reference", SMALL_LAP | {"duration_s": 34}),
        "faulted": sim_bridge.simulate("reference", NOISY | {"duration_s": 3, "faults": FAULTS}),
        "mapped": sim_bridge.simulate(mapped),
        "realtime": sim_bridge.simulate("reference", live, realtime=True),
        "realtime-killed": sim_bridge.simulate("reference", killed, realtime=True),
    }
    for name, summary in runs.items():
        assert summary.outcome == "completed", summary
        shutil.copy(summary.log, folder / f"{name}.mcap")
    assert runs["lockstep"].laps
    shutil.copy(api.export(runs["mapped"].log), folder / "mapped.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record(Path(__file__).parent / kitectl.__version__)
