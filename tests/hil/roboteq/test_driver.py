from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.emulator.device import Device, DirectLink
from hil.rig.pto import Pto
from hil.roboteq.driver import Driver
from kitectl.errors import InputError
from tests.hil.rigs import armed, rig_with


class Script(DirectLink):
    def __init__(self, pieces):
        super().__init__(Device(rig_with()))
        self.pieces = [piece for piece in pieces if piece]

    def read(self):
        return self.pieces.pop(0) if self.pieces else b""


@given(st.lists(st.integers(0, 90), max_size=10))
def test_lines_are_believed_only_if_whole_however_they_are_split(cuts):
    text = b"S=-120\r\n!G 2 5\r+\rA=3:-4\rS=12x\rA=1\rP=1001\rV=4\xb80\rStarting\rC=2147483647\rS=9"
    edges = [0, *sorted(cuts), len(text)]
    driver = Driver(Script(text[a:b] for a, b in pairwise(edges)))
    driver.listen()
    assert driver.values == {"S": (-120,), "A": (3, -4), "C": (2**31 - 1,)}
    assert driver.strange_lines == 5


@pytest.mark.parametrize(
    ("fault", "message"),
    [("pulled_cable", "Nothing answers"), ("script", "script"), ("silent_telemetry", "stream")],
)
def test_a_controller_that_cannot_be_trusted_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        armed({"emulator.faults": [{"kind": fault}]})


def test_a_setting_that_does_not_read_back_is_refused():
    class Forgetful(DirectLink):
        def write(self, data):
            super().write(data.replace(b"^RWD 250", b"^RWD 0"))

    with pytest.raises(InputError, match="told RWD 250, but holds '0'"):
        Pto(Forgetful(Device(rig_with())), rig_with(), True).connect()
