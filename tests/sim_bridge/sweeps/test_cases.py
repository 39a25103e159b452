import numpy as np
import pytest

from sim_bridge.sweeps.cases import make_cases, parse_grid


def test_grids_are_listed_or_spaced():
    grid = parse_grid(
        [
            "flow.speed_mps=1:2:3",
            "flight.law=published,scheduled",
            "vehicle.bridle_m=[0,0,0],[1,0,0]",
            "seed=1:3:3",
        ]
    )
    assert list(grid.values()) == [
        [1, 1.5, 2],
        ["published", "scheduled"],
        [[0, 0, 0], [1, 0, 0]],
        [1, 2, 3],
    ]


def test_samples_are_seeded_and_more_of_them_keep_the_first():
    random = {"flow.speed_mps": "normal(1, 0.1)", "tether.links": "integers(2,3)"}
    few, many, other = (make_cases({}, random, n, seed) for n, seed in ((5, 1), (500, 1), (5, 2)))
    assert few == many[:5] != other
    assert np.std([case["flow.speed_mps"] for case in many]) == pytest.approx(0.1, rel=0.1)
    assert {case["tether.links"] for case in many} == {2, 3}
