"""The reference kite on a plant of MoorDyn's tether and AeroSandbox's loads."""

import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from kitectl import api
from kitectl.progress import Progress
from kitectl.scoring.summary import Summary
from sim_bridge.studies.rows import Row, kilowatts, limits

_PLANT = Path(__file__).parents[3] / "examples" / "independent-plant" / "plant.py"
_DURATIONS_S = {"auto": 2060.0, "reference": 700.0}
_START_S = 300.0


def fly(scenario: str, duration_s: float, progress: Progress) -> Summary:
    with TemporaryDirectory() as folder:
        endpoint = f"ipc://{folder}/plant.sock"
        command = sys.executable, str(_PLANT), endpoint
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as plant:
            try:
                return api.serve(
                    scenario,
                    {"duration_s": duration_s},
                    endpoint=endpoint,
                    listening=lambda _: None,
                    timeout_s=_START_S,
                    out=None,
                    progress=progress,
                )
            finally:
                plant.terminate()


def rows(progress: Progress) -> Iterator[Row]:
    if not (_PLANT.exists() and find_spec("aerosandbox") and find_spec("moordyn")):
        note = "Not flown. In a checkout of kitectl, run: pip install -e '.[outside]'"
        yield Row("outside", "independent plant", "power", "kW", None, None, note)
        return
    for scenario, duration_s in _DURATIONS_S.items():
        summary = fly(scenario, duration_s, progress)
        alarms = sorted({names for _, _, names in summary.events if names})
        note = f"{summary.laps} laps. {limits(summary)} Alarms: {', '.join(alarms) or 'none'}."
        case = f"independent plant, `{scenario}`"
        yield Row("outside", case, "power", "kW", None, kilowatts(summary), note)
