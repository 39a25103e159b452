from math import atan, cos, radians, sin

import numpy as np
import pytest

from hil.identify.motion.replica import fly
from hil.studies.lab import swings
from hil.studies.lab_runs import TABLE_2, experiment
from hil.studies.three_tethers import rows
from kitectl import InputError, api
from kitectl.progress import silent
from sim_bridge import simulate


@pytest.mark.parametrize("run", TABLE_2)
def test_table_2_swings_steadily_inside_the_channel(run):
    settings = experiment(run)
    summary, track = fly(settings)
    assert (summary.outcome, summary.laps) == ("completed", 30)
    assert summary.energy_residual < 1e-3
    steady = swings(settings, track.signals[:, 2])[3:]
    assert min(steady) > 0.08
    assert np.ptp(steady) < 0.02 * min(steady)


def test_a_level_kite_hangs_where_its_forces_balance():
    calm = {"pitch_p_m_per_rad_s": 0.05, "pitch_d_m_per_rad": 0, "settle_s": 100}
    more = {f"flight.three_tether.{key}": value for key, value in calm.items()}
    more |= {"duration_s": 60, "tether.drag_coefficient": 0, "tether.density_kgpm3": 1000}
    settings = experiment(6, more=more | {"vehicle.fuselage_drag_m2": [0, 0, 0]})
    track, vehicle = fly(settings)[1], settings.vehicle
    pressure, pitch = 0.5 * 1000 * 0.33**2, radians(14)
    lift = 9.81 * (1000 * vehicle.volume_m3 - vehicle.mass_kg)
    fin = vehicle.vertical_stabiliser
    drag = pressure * fin.area_m2 * fin.drag_at_zero * cos(pitch) ** 2
    for count, foil in ((2, vehicle.wing), (1, vehicle.horizontal_stabiliser)):
        coefficient = foil.lift_at_zero + foil.lift_slope_per_rad * pitch
        force = count * pressure * foil.area_m2
        lift += force * coefficient
        drag += force * (foil.drag_at_zero + foil.induced_drag * coefficient**2)
    x, y, z = track.positions[-1]
    assert (y, z) == pytest.approx((0, 0.36), abs=1e-3)
    assert x == pytest.approx(sin(atan(drag / lift)) * np.hypot(x, z), rel=0.03)


def test_a_narrow_channel_ends_the_run():
    summary = simulate("water-channel", {"flow.channel_width_m": 0.2}, out=None)
    assert summary.outcome == "wall_strike"


def test_full_scale_is_periodic_and_resolved_lines_conserve_energy():
    settings = api.check("three-tether", {"rate_hz": 20})
    steady = swings(settings, fly(settings)[1].signals[:, 2])[-3:]
    assert steady == pytest.approx([steady[0]] * 3, rel=0.02)
    rough = {"rate_hz": 20, "duration_s": 120, "tether.links": 3, "flow.shear_exponent": 0.14}
    summary = simulate("three-tether", rough, out=None)
    assert summary.outcome == "completed"
    assert summary.energy_residual < 1e-3


@pytest.mark.parametrize("sensors", ["ideal", "cameras"])
def test_nodes_replay_and_export_agree_with_one_process(sensors):
    brief = {"duration_s": 2, "flight.three_tether.settle_s": 0.5, "sensors.model": sensors}
    alone = simulate("water-channel", brief, out=None)
    nodes = simulate("water-channel", brief, placement="nodes")
    assert nodes.command_digest == alone.command_digest
    assert api.replay(nodes.log).identical
    assert api.export(nodes.log)


@pytest.mark.parametrize(
    ("scenario", "overrides", "named"),
    [
        ("reference", {"tether.count": 3}, "three_tether"),
        ("reference", {"sensors.model": "cameras"}, "sensors.model"),
        ("water-channel", {"tether.count": 2}, "tether.count"),
        ("water-channel", {"spooling.law": "pmp"}, "spooling.law"),
        ("water-channel", {"vehicle.aft_bridle_m": [1, 0, 0]}, "aft_bridle_m"),
    ],
)
def test_parts_that_do_not_go_together_are_refused(scenario, overrides, named):
    with pytest.raises(InputError, match=named):
        simulate(scenario, overrides, out=None)


def test_the_aft_line_is_seldom_slack_at_sea():
    found = {row.quantity: row.ours for row in rows("", "three-tether", {"rate_hz": 20}, silent)}
    assert found["aft line slack"] < 8
