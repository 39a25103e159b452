from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from kitectl import InputError
from sim_bridge import reproduce
from sim_bridge.studies.outside import measured_cycle
from tests.helpers import sample


def test_our_forces_predict_the_ap2s_measured_tension():
    rms, _ = measured_cycle.rows(sample("logs/ampyx_ap2_cycle.mat"))
    assert rms.ours < 250


@pytest.mark.parametrize("name", ["none.mat", "text.mat", "other.mat"])
def test_another_file_is_refused_before_anything_is_flown(name):
    Path("text.mat").write_text("time,tension\n0,1\n")
    savemat("other.mat", {"x": np.zeros(3)})
    with pytest.raises(InputError, match="is not the AP2's cycle"):
        reproduce("outside", file=name)


def test_a_study_that_reads_no_file_says_so():
    with pytest.raises(InputError, match="reads no file"):
        reproduce("waves", file="x.mat")
