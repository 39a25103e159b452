import numpy as np

from kitectl.analysis.downsample import Envelope


def test_thinning_is_bounded_and_keeps_the_extremes():
    values, envelope = np.random.default_rng(1).normal(size=50_000), Envelope(100)
    for times in np.split(np.arange(len(values)), [0, 1, 700, 701, 30_000]):
        envelope.add(times, values[times])
    times, kept = envelope.points()
    assert (values[times.astype(int)] == kept).all()
    assert 100 <= len(kept) <= 200
    assert (min(kept), max(kept)) == (values.min(), values.max())
