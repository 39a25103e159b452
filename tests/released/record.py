"""Records a release: `python tests/released/record.py`, in a clean checkout of it.

It writes the folder that is named after the version. Nothing in that folder changes afterwards.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

import msgpack
import zmq

import kitectl
import sim_bridge
from hil.rig import arming as rig_arming
from kitectl import api
from kitectl.ground.energy import Meter
from kitectl.runtime.live.arming import Arming
from kitectl.runtime.live.kept import Kept, Store

KITECTL = [sys.executable, "-m", "kitectl"]
DRAWING = (
    "--span-m 3 --wing-area-m2 1.1 --mass-kg 120 --buoyancy-percent 0.5 --tail-arm-m 1.8 "
    "--tail-area-m2 0.24 --fin-area-m2 0.18 --tether-m 40 --load-n 25000 "
    "--tether-diameter-m 0.008 --current-mps 1.4 --depth-m 45"
)
HANDWRITTEN = {
    "map-key.toml": (
        'format = 1\nextends = "pmp"\n\n[spooling.pmp]\nintegral_gain = 0.3\nhauls_per_lap = 2\n'
    ),
    "derived.toml": (
        'extends = "reference"\nderive = true\n\n[flow]\nspeed_mps = 1.3\n\n'
        "[flight]\nlift_lead_n = 0\nscheduled.full_model = false\n\n"
        "[supervisor]\ncareful_entry = false\n\n[tether]\nlength_m = 100\n"
    ),
}
SWEEP = {"overrides": {"rate_hz": 20, "duration_s": 5}, "grid": {"flow.speed_mps": [1.0, 99.0]}}
CAMPAIGN = {"overrides": {"rate_hz": 25}, "runs": 2, "pairs": 0, "kinds": ["sensor_nan"]}


def printed(*arguments):
    return subprocess.check_output([*KITECTL, *arguments], text=True)


def record_scenarios(folder):
    printed("init", "init.toml")
    printed("init", "init-kite.toml", *DRAWING.split())
    Path("listing.toml").write_text(printed("check", "open-water"))
    printed("design", "scale", "reference", "0.5", "--out", "scaled.toml")
    sim_bridge.tune("pmp", {"rate_hz": 20}, trials=10, flows=[1.0, 1.2], jobs=1)
    shutil.copy(Path(kitectl.__file__).parents[1] / "deploy" / "site.toml", ".")
    for name, text in HANDWRITTEN.items():
        Path(name).write_text(text)
    for file in [*Path().glob("*.toml"), "tuned.toml.journal"]:
        shutil.copy(file, folder)


def record_designs(folder):
    sim_bridge.tension_map("reference", out="tension-map.json", jobs=1)
    sim_bridge.tension_map("auto", out="tension-map-auto.json", jobs=1)
    api.design_trajectory("orbit")
    sim_bridge.sweep("reference", **SWEEP, jobs=1)
    sim_bridge.faults("open-water", **CAMPAIGN, jobs=1)
    for name in ("tension-map.json", "tension-map-auto.json", "trajectory.json"):
        shutil.copy(name, folder)
    shutil.copy("sweep/journal.jsonl", folder / "sweep-journal.jsonl")
    shutil.copy("faults/journal.jsonl", folder / "campaign-journal.jsonl")


def record_logs(folder):
    brief = {"rate_hz": 25, "duration_s": 2}
    past = brief | {"duration_s": 0.2, "supervisor.handling_speed_ratio": 30}
    live = brief | {"sensors.model": "noisy", "realtime.priority": 0}
    runs = {
        "open-water": sim_bridge.simulate("open-water", brief | {"planning.enabled": True}),
        "past-a-limit": sim_bridge.simulate("reference", past),
        "realtime": sim_bridge.simulate("reference", live, realtime=True),
    }
    for name, summary in runs.items():
        assert summary.outcome == "completed", summary
        shutil.copy(summary.log, folder / f"{name}.mcap")
    shutil.copy(api.export(runs["past-a-limit"].log), folder / "past-a-limit.csv")


def record_state(folder):
    store = Store(folder)
    store.keep(Kept("park", 87.25, -1.5, 1234567))
    store.boot = "00000000-0000-4000-8000-000000000001"
    Arming(store).set(3, True)
    store.write()
    meter = Meter(folder)
    meter.read("first", 7.2e6, False, date(2026, 6, 1), 0.0)
    meter.read("first", 9.0e6, False, date(2026, 6, 2), 60.0)
    port = {"rig.port": "/dev/ttyUSB0"}
    rig_arming.record_preflight(api.check("reference", port).rig, True)
    rig_arming.arm("reference", port)
    for kind in ("preflight", "armed"):
        shutil.copy(next(Path("state").rglob(f"*.{kind}")), folder)


def record_protocol(folder):
    """Each request and each reply of a short lockstep run, one msgpack map after another."""
    kite = {
        "position_m": [117, 0, 44],
        "velocity_mps": [0, 4, 0],
        "attitude": [0, 0.7071, 0.7071, 0],
        "body_rate_radps": [0, 0, 0],
        "current_mps": [1, 0, 0],
    }
    winch = {"length_m": 125, "speed_mps": 0, "tension_n": 50e3}
    step = {"type": "step", "topics": {"kite_state": kite, "winch_state": winch}}
    steps = [step | {"tick": tick} for tick in (0, 1, 7, 2)]
    server = subprocess.Popen([*KITECTL, "serve", "--bind", "ipc://plant.sock"])
    frames = []
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect("ipc://plant.sock")
        for request in ({"type": "hello"}, *steps, {"type": "end"}):
            frames.append(msgpack.packb({"version": 1, **request}))
            socket.send(frames[-1])
            frames.append(socket.recv())
    server.wait()
    (folder / "protocol.msgpack").write_bytes(b"".join(frames))


if __name__ == "__main__":
    release = Path(__file__).resolve().parent / kitectl.__version__
    release.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ["KITECTL_STATE"] = "state"
        for part in (record_state, record_protocol, record_logs, record_scenarios, record_designs):
            part(release)
