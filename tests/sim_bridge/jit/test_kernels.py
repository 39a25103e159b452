import subprocess
import sys
from pathlib import Path

CALLEE = """from sim_bridge.jit.kernels import kernel
@kernel
def gain(): return {}
"""
CALLER = """from sim_bridge.jit.kernels import compile_entry, kernel
from callee import gain
@kernel
def entry(params, x): return params[0] * params[1][0] * x * gain()
print(compile_entry(entry, (2, (0.5,)), (0.0,))((7.0,)))
"""


def test_editing_a_callee_in_another_file_never_leaves_a_stale_kernel(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    Path("caller.py").write_text(CALLER)
    for gain in (2.0, 3.0):
        Path("callee.py").write_text(CALLEE.format(gain))
        printed = subprocess.check_output([sys.executable, "-B", "caller.py"])
        assert float(printed) == 7 * gain
    assert list(Path("cache").rglob("*.nbc"))
