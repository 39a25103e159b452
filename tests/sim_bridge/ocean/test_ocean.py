from math import cosh, pi, sinh, tanh
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from kitectl.geometry.vectors import Vector
from kitectl.scenario.loader import load
from sim_bridge.ocean import field
from sim_bridge.ocean.waves import FREQUENCY, NUMBER
from sim_bridge.plant.layout import Array, put_vector
from tests.sim_bridge.compiled import run_compiled


def fill(params: tuple[field.Ocean, Vector, Array, Array, Array], state: None):
    water, position, times, rows, terms = params
    for row, time in enumerate(times):
        velocity, acceleration, elevation = field.water_at(
            water.site, water.tables, position, time, terms
        )
        put_vector(rows[row], 0, velocity)
        put_vector(rows[row], 3, acceleration)
        rows[row, 6] = elevation
    return (state,)


def record(site, tables, position, times):
    rows = np.empty((len(times), 7))
    times, terms = np.array(times, float), field.new_terms(tables)
    run_compiled(fill, (field.Ocean(site, tables), position, times, rows, terms))
    return rows


def ocean(overrides):
    return field.make_ocean(load("reference", overrides))


def test_a_current_is_interpolated_in_time_and_sheared_in_height():
    Path("a.csv").write_text("time_s,u (m/s),v (m/s)\n0,0,0\n10,2,0\n20,2,4\n")
    flow = {"file": "a.csv", "shear_exponent": 0.5, "reference_height_m": 100}
    velocity, acceleration = field.current_at(*ocean({"flow": flow, "duration_s": 20}), 25.0, 15.0)
    assert (*velocity, *acceleration) == pytest.approx((1, 1, 0, 0, 0.2, 0))


def test_a_profile_is_interpolated_in_depth_and_held_beyond_its_ends():
    Path("a.csv").write_text("time_s,depth (m),speed_mps\n0,10,2\n0,110,1\n20,10,4\n20,110,1\n")
    water = ocean({"flow.file": "a.csv", "duration_s": 20})
    speeds = [field.current_at(*water, z, 10.0)[0][0] for z in (10.0, 140.0, 199.0)]
    assert speeds == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(("depth", "period"), [(200, 6), (200, 20), (20, 10)])
def test_a_regular_wave_has_its_amplitude_and_airys_decay(depth, period):
    waves = {"amplitude_m": 0.01, "period_s": period}
    water = ocean({"waves": waves, "flow.speed_mps": 0, "flow.water_depth_m": depth})
    frequency, number = water.tables.waves[[FREQUENCY, NUMBER], 0]
    assert 9.80665 * number * tanh(number * depth) == pytest.approx((2 * pi / period) ** 2)
    times = 100 + np.linspace(0, period, 721)
    for height in (depth - 1.0, depth - 15.0):
        rows = record(*water, (3.0, 0.0, height), times)
        size = 0.01 * frequency / sinh(number * depth)
        assert np.hypot(rows[:, 0], rows[:, 1]).max() == pytest.approx(
            size * cosh(number * height), rel=2e-3
        )
        assert rows[:, 2].max() == pytest.approx(size * sinh(number * height), rel=2e-3)
        assert np.gradient(rows[:, :3], times, axis=0)[1:-1] == pytest.approx(
            rows[1:-1, 3:6], abs=2e-5
        )
    assert np.ptp(rows[:, 6]) == pytest.approx(0.02, rel=1e-4)
    assert np.corrcoef(np.gradient(rows[:, 6]), rows[:, 2])[0, 1] > 0.999


@pytest.mark.parametrize("seed", range(3))
def test_an_irregular_sea_has_the_asked_height_and_peak(seed):
    water = ocean({"waves.significant_height_m": 3, "waves.period_s": 10, "seed": seed})
    elevation = record(*water, (0.0, 0.0, 100.0), np.arange(60, 7260, 0.5))[:, 6]
    frequencies, density = signal.welch(elevation, 2, nperseg=512)
    assert 4 * elevation.std() == pytest.approx(3, rel=0.02)
    assert frequencies[density.argmax()] == pytest.approx(0.1, rel=0.05)


def test_a_measured_sea_changes_with_its_record_and_comes_from_its_direction():
    Path("w.csv").write_text(
        "time_h,Hs (m),Tp (s),direction from\n0,1,8,180\n1,1,8,180\n2,4,8,180\n3,4,8,180\n"
    )
    water = ocean({"waves.file": "w.csv", "duration_s": 10800})
    early, late = (
        record(*water, (0.0, 0.0, 190.0), start + np.arange(60, 3600.0)) for start in (0, 7200)
    )
    assert (4 * early[:, 6].std(), 4 * late[:, 6].std()) == pytest.approx((1, 4), rel=0.03)
    assert np.corrcoef(late[:, 1], late[:, 6])[0, 1] > 0.9


TIMES = np.arange(0, 1024, 0.25)


def test_turbulence_has_the_asked_intensity_between_its_nodes_too():
    water, random = (
        ocean({"flow.turbulence_intensity": 0.1, "flow.speed_mps": 2}),
        np.random.default_rng(0),
    )
    places = random.uniform((0, -120, 5), (120, 120, 120), (40, 3))
    gusts = np.array([record(*water, tuple(place), TIMES + 0.1)[:, :3] for place in places])
    assert gusts.mean(axis=(0, 1)) == pytest.approx((2, 0, 0), abs=1e-6)
    assert gusts.std(axis=1) == pytest.approx(np.tile([0.2, 0.16, 0.1], (40, 1)), rel=0.12)
    assert gusts.std(axis=1).mean(axis=0) == pytest.approx([0.2, 0.16, 0.1], rel=0.03)


def test_turbulence_has_kolmogorovs_slope_and_the_asked_coherence():
    water = ocean({"flow.turbulence_intensity": 0.1, "flow.turbulence.coherence_decay": 1.5})
    nodes = water.tables.turbulence
    frequencies, density = signal.welch(nodes, 4, nperseg=1024, axis=0)
    density = density.mean(axis=(1, 2, 3))
    band = (frequencies > 0.03) & (frequencies < 0.9)
    slope = np.polyfit(np.log(frequencies[band]), np.log(density[band]), 1)[0]
    assert slope == pytest.approx(-5 / 3, abs=0.03)
    cross = signal.csd(nodes[:, 1:], nodes[:, :-1], 4, nperseg=1024, axis=0)[1].mean(axis=(1, 2, 3))
    asked = np.exp(-1.5 * water.site.grid.across_step * frequencies / 1.0)
    assert (cross.real / density)[5:60] == pytest.approx(asked[5:60], abs=0.07)


def test_the_ocean_is_seeded():
    rough = {"flow.turbulence_intensity": 0.1, "waves.significant_height_m": 2}
    a, b, c = (
        record(*ocean(rough | {"seed": s}), (9.0, 9.0, 150.0), TIMES[:400]) for s in (1, 1, 2)
    )
    assert np.array_equal(a, b)
    assert not np.allclose(a[:, 0], c[:, 0], atol=0.01)
