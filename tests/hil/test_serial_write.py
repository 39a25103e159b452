import os
import time
from contextlib import closing

import pytest

from hil.roboteq.link import SerialLink


@pytest.fixture
def line():
    far_end, near_end = os.openpty()
    with closing(SerialLink(os.ttyname(near_end), 115200)) as link:
        link.open()
        yield link, far_end
    os.close(far_end)
    os.close(near_end)


def test_a_write_that_goes_out_is_no_fault_however_long_the_process_is_held_up(line, monkeypatch):
    link, far_end = line
    write = os.write

    def write_and_lose_the_processor(descriptor, data):
        written = write(descriptor, data)
        time.sleep(0.2)
        return written

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", write_and_lose_the_processor)
        link.write(b"!G 1 0\r")
    assert os.read(far_end, 100) == b"!G 1 0\r"


def test_a_line_that_takes_nothing_more_is_down(line):
    link, _ = line
    with pytest.raises(OSError, match="Write timeout"):
        link.write(bytes(1_000_000))
