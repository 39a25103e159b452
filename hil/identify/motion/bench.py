"""The speed of `kitectl identify model`, for `kitectl bench`."""

from collections.abc import Iterator
from importlib.util import find_spec

from sim_bridge.bench.measurement import Measurement, printed_number


def measure(folder: str) -> Iterator[Measurement]:
    if find_spec("pymoo"):
        each_s = printed_number(folder, "hil.identify.motion.timed_swarm")
        yield Measurement("identify model, a generation on one run of 160 s", each_s, "s")
    else:
        yield Measurement("identify model: install the extra lab", None, "")
