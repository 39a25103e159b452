import cmath
from math import cos, tau

import numpy as np

from kitectl.control.flight.three_tether import Lead, lead
from kitectl.geometry.scalars import lag_share


def test_the_lead_filter_has_its_transfer_function():
    step, omega = 1e-3, tau
    law, lagged, outputs = Lead(2.0, 4.0, lag_share(step, 0.5), step), 0.0, []
    time = np.arange(10_000) * step
    for t in time:
        lagged, output = lead(law, lagged, cos(omega * t))
        outputs.append(output)
    response = 2 * np.mean((outputs * np.exp(-1j * omega * time))[-2000:])
    assert cmath.isclose(response, (4j * omega + 2) / (0.5j * omega + 1), rel_tol=5e-3)
