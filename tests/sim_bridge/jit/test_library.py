import subprocess
import sys
from pathlib import Path

import pytest

CALLEE = """from constants import OFFSET
def gain():
    def offset(): return OFFSET
    return {} + offset()
"""
CALLER = """import sys
import callee
from kitectl.control.module import Module
from kitectl.messages import Clock
from sim_bridge.jit.machine import Machine
def step(params: tuple[int, tuple[float]], state: None, x: Clock) -> tuple[None, Clock]:
    return state, Clock(params[0] * params[1][0] * x.time_s * callee.gain())
machine = Machine(1.0)
result = machine.wire(Clock)
module = Module("test", step, (2, (0.5,)), None, (), ())
row = machine.add(module, [machine.constant(Clock(7.0))], [result], "law")
row.after_python = sys.exit
machine.link()
machine.run(1)
print(result.latest().time_s, "numba" in sys.modules)
"""


@pytest.fixture(autouse=True)
def _program(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    Path("caller.py").write_text(CALLER)


def run(gain=2.0, offset=0.0):
    """What it computes, and whether it had to compile."""
    Path("callee.py").write_text(CALLEE.format(gain))
    Path("constants.py").write_text(f"OFFSET = {offset}")
    command = [sys.executable, "-B", "caller.py"]
    value, compiled = subprocess.check_output(command, stderr=subprocess.PIPE).split()
    return float(value), compiled == b"True"


def test_editing_a_callee_or_a_constant_in_another_file_never_leaves_stale_code():
    assert [run(), run()] == [(14, True), (14, False)]
    assert run(gain=3.0) == (21, True)
    assert run(gain=3.0, offset=1.0) == (28, True)
    (stored,) = Path("cache").rglob("__main__.step-*")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert run(gain=3.0, offset=1.0) == (28, True)


def test_it_runs_where_nothing_can_be_stored():
    Path("cache").write_text("A file is in the way.")
    assert run() == (14, True)


@pytest.mark.parametrize(
    ("before_linking", "cause"),
    [
        ("open('callee.py', 'w').write(CHANGED)", "callee.py changed while it was being compiled"),
        ("callee.OFFSET = 1j.conjugate", "cannot be compiled. Move its richer work"),
    ],
)
def test_what_cannot_be_compiled_truly_is_refused_and_not_stored(before_linking, cause):
    edit = before_linking.replace("CHANGED", repr(CALLEE.format(5.0)))
    Path("caller.py").write_text(CALLER.replace("machine.link()", f"{edit}\nmachine.link()"))
    with pytest.raises(subprocess.CalledProcessError) as failure:
        run()
    assert cause in failure.value.stderr.decode().splitlines()[-1]
    Path("caller.py").write_text(CALLER)
    assert run() == (14, True)


def test_threads_that_link_at_once_share_one_engine():
    """A second engine would be freed, with its code. Making one is slowed, to widen the race."""
    run()
    race = """import threading, time, llvmlite.binding as llvm
make, made = llvm.create_mcjit_compiler, []
llvm.create_mcjit_compiler = lambda *given: (made.append(time.sleep(0.5)), make(*given))[1]
threads = [threading.Thread(target=machine.link) for _ in range(4)]
[each.start() for each in threads], [each.join() for each in threads]
assert len(made) == 1, made
"""
    Path("caller.py").write_text(CALLER.replace("machine.link()\n", race))
    assert run()[0] == 14
