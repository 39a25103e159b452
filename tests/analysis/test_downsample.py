import numpy as np

from kitectl.analysis.downsample import Envelope


def test_thinning_is_bounded_and_keeps_the_extremes():
    values, envelope = np.random.default_rng(1).normal(size=50_000), Envelope(100)
    for time, value in enumerate(values):
        envelope.add(time, value)
    kept = [value for _, value in envelope.points()]
    assert 100 <= len(kept) <= 200
    assert (min(kept), max(kept)) == (values.min(), values.max())
