import numpy as np
import pytest

from kitectl.geometry.rotations import body_axes
from kitectl.models.airframe import derive
from kitectl.scenario.loader import load
from sim_bridge.plant import layout
from sim_bridge.plant.kite import steady_fluid_load
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.water import COLUMNS, Flows

MODEL = build_model(load())
STILL = Flows(np.zeros((5, COLUMNS)), 0.0)


@pytest.mark.parametrize(
    ("derivative", "index", "axis", "speed_power"),
    [
        ("roll_by_aileron", layout.DEFLECTIONS, 0, 2),
        ("pitch_by_elevator", layout.DEFLECTIONS + 1, 1, 2),
        ("yaw_by_rudder", layout.DEFLECTIONS + 2, 2, 2),
        ("roll_by_roll_rate", layout.BODY_RATE, 0, 1),
        ("pitch_by_pitch_rate", layout.BODY_RATE + 1, 1, 1),
        ("yaw_by_yaw_rate", layout.BODY_RATE + 2, 2, 1),
    ],
)
def test_the_controllers_linear_model_matches_the_plant(derivative, index, axis, speed_power):
    def moment(change):
        state = np.zeros(layout.state_size(1))
        state[layout.VELOCITY], state[index] = 4.0, change
        axes = body_axes((1.0, 0.0, 0.0, 0.0))
        return steady_fluid_load(MODEL.kite, STILL, state, axes)[1][axis]

    expected = getattr(derive(load()), derivative) * 4.0**speed_power
    assert (moment(1e-4) - moment(-1e-4)) / 2e-4 == pytest.approx(expected, rel=0.04)
