"""The driver `modbus` against a server that is built on libmodbus."""

import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from hil.drivers.modbus.driver import ModbusDriver
from kitectl.messages import WinchCommand
from tests.helpers import wait_for
from tests.hil.sites import Pair, entry, site


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    if not (shutil.which("cc") and Path("/usr/include/modbus/modbus.h").exists()):
        pytest.skip("needs a C compiler and libmodbus-dev")
    path = tmp_path_factory.mktemp("libmodbus") / "server"
    source = Path(__file__).with_name("libmodbus_server.c")
    subprocess.run(["cc", source, "-o", path, "-lmodbus"], check=True)
    return path


@pytest.mark.parametrize(
    ("lacks", "closed", "clear"),
    [
        (6, {"address": 3, "table": "coil"}, {"address": 2, "table": "coil"}),
        (16, {"address": 9, "table": "discrete"}, {"address": 8, "table": "discrete"}),
        (
            16,
            {"address": 0, "table": "input", "bit": 12},
            {"address": 0, "table": "input", "bit": 3},
        ),
    ],
)
def test_it_reads_every_table_and_writes_with_either_function(program, lacks, closed, clear):
    with Path("said").open("w") as said:
        server = subprocess.Popen([program, str(lacks)], stdout=said)
    try:
        port = int(wait_for(Path("said").read_text))
        options = {"host": "127.0.0.1", "port": port, "timeout_s": 5}
        options |= {"dock_switch": closed, "fault": clear}
        with closing(ModbusDriver(site(), **entry("modbus", **options))) as driver:
            pair = Pair(driver, None)
            pair.until(
                lambda: driver.fault or "-250 20\n" in Path("said").read_text(), WinchCommand(-0.25)
            )
            assert driver.fault == ""
    finally:
        server.kill()
        server.wait()
    read = [value for sensor in driver.sensors for value in pair.readings[sensor]]
    assert read == pytest.approx([-1.5707963, 0.5235988, 125.0, 12_500.0, 1.5, -0.25, 1.0])
