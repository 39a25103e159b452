import random

import numpy as np
import pytest

from kitectl import api
from kitectl.messages import SurfaceCommand, WinchCommand
from sim_bridge.plant import noise
from sim_bridge.simulation import make_plant


def test_the_noise_is_pythons_own_however_often_the_ring_turns():
    stock, theirs = noise.Stock(["7 gyro"]), random.Random("7 gyro")
    for first in range(0, 20_000, 1001):
        stock.fill(0, first + 1001)
        ours = [noise.normal(stock.uniforms[0], first + n) for n in range(1001)]
        assert ours == pytest.approx([theirs.gauss() for _ in ours], rel=1e-12)


def test_a_reading_has_its_rate_delay_and_noise():
    encoder = {"rate_hz": 25, "delay_s": 1.5, "noise": 0.1, "bias": 0}
    plant = make_plant(api.check("reference", {"sensors": {"model": "noisy", "encoder": encoder}}))
    plant.start()
    ages, errors = [], {}
    for tick in range(1, 1500):
        _, base, _, true = plant.step((SurfaceCommand(0.0, 0.0, 0.0), WinchCommand(0.0)))
        ages.append(tick / 100 - base.encoder_time_s)
        errors[base.encoder_time_s] = base.length_m - true.length_m
    assert (min(ages[150:]), max(ages)) == pytest.approx((1.5, 1.53))
    assert np.std(list(errors.values())) == pytest.approx(0.1, rel=0.15)
