import numpy as np
import pandas
import pytest
from scipy.spatial.transform import Rotation

from kitectl import api
from tests.helpers import fly

TO_NORTH_EAST_DOWN = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


def test_the_frame_is_the_csv(logged_run):
    frame = api.read_log(logged_run.log)
    table = pandas.read_csv(api.export(logged_run.log, "run.csv"), index_col="time_s")
    assert list(frame) == list(table)
    assert frame["mode_command.on_path"].dtype == bool
    numbers = frame.select_dtypes("float")
    pandas.testing.assert_frame_equal(numbers, table[list(numbers)])
    assert len(api.read_log(logged_run.log, every_tick=True)) == 2 * len(frame) == 11200


def test_euler_angles_are_scipys_from_north_east_and_down(logged_run):
    frame = api.read_log(logged_run.log)
    attitude = Rotation.from_quat(frame[[f"kite_state.attitude.{axis}" for axis in "xyzw"]].values)
    theirs = (TO_NORTH_EAST_DOWN * attitude).as_euler("ZYX")
    ours = frame[[f"kite_state.{name}_rad" for name in ("yaw", "pitch", "roll")]].to_numpy()
    assert np.ptp(ours, axis=0).min() > 2
    assert ours == pytest.approx(theirs, abs=1e-9)


def test_laps_are_a_frame_even_if_there_are_none(logged_run):
    laps = api.read_laps(logged_run.log)
    assert list(laps.index) == list(range(1, logged_run.laps + 1))
    assert laps["mean_power_w"].iloc[-1] == pytest.approx(logged_run.mean_power_w)
    none = api.read_laps(fly({"duration_s": 1}, out="runs").log)
    assert (len(none), list(none)) == (0, list(laps))
