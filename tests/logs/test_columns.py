"""Columns, against msgpack's own decoding of each message."""

import random
from math import inf, nan

import msgpack
import numpy as np
import pytest

from kitectl.logs.chunks import Messages
from kitectl.logs.columns import columns_of
from kitectl.logs.reader import Log


def drawn_rows(draw):
    """Fields that change seldom or often, and in size, so that a template fits only some."""
    count, fickleness = draw.choice([1, 15, 16, 300]), draw.choice([0.0, 0.02, 1.0])
    steady = {"mode": "park", "lap": 1, "is_on": True}
    for _ in range(count):
        if draw.random() < fickleness:
            steady = {
                "mode": draw.choice(["", "idle", "park", "é\0", "x" * 40]),
                "lap": draw.choice([0, 1, -1, 203, 70_000]),
                "is_on": draw.random() < 0.5,
            }
        value = draw.choice([draw.gauss(0, 1e3), 0.0, -0.0, inf, nan])
        yield {"a_m": value, **steady, "place_m": (draw.random(), 1.0, draw.random())}


@pytest.mark.parametrize("seed", range(40))
def test_a_column_has_each_messages_own_value(seed):
    rows = list(drawn_rows(random.Random(seed)))
    packed = list(map(msgpack.packb, rows))
    ends = np.cumsum(list(map(len, packed)))
    columns = columns_of(Messages(b"".join(packed), ends, ends, np.r_[0, ends[:-1]], ends))
    for name in rows[0]:
        values = [tuple(v) if isinstance(v, list) else v for v in columns[name].T.tolist()]
        assert repr(values) == repr([row[name] for row in rows])


@pytest.mark.parametrize("every_tick", [False, True])
def test_a_logs_blocks_hold_what_its_ticks_do(logged_run, every_tick):
    log, by_topic = Log(logged_run.log), {}
    for block in log.blocks(every_tick):
        rows, columns = block.topics["kite_state"]
        by_topic |= zip(block.ticks[rows].tolist(), columns["attitude"].T.tolist(), strict=True)
    ticks = list(log.ticks(every_tick))
    assert [tick for tick, _ in ticks] == sorted({tick for tick, _ in ticks})
    states = {tick: topics["kite_state"] for tick, topics in ticks if "kite_state" in topics}
    assert by_topic == {tick: list(state["attitude"]) for tick, state in states.items()}
