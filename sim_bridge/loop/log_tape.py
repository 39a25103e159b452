"""Encodes the log in compiled code.

The recorder itself encodes one message of a topic as a template. Compiled code then fills in the
floats and the times, until anything else changes.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.control.module import Module, interpreted
from kitectl.logs import mcap_file
from kitectl.logs.recorder import Recorder
from kitectl.logs.templates import float_places
from kitectl.messages import Topic
from sim_bridge.jit import layout
from sim_bridge.jit.wiring import Tick, Wiring

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

_TAPE_BYTES = 1 << 19
_LONGEST_TEMPLATE_BYTES = 1024

_MOST_RECORDS = _TAPE_BYTES // len(mcap_file.message_record(0, 0, 0, b""))

_FILLED, _RECORDS = range(2)
_LENGTH, _CHANNEL = range(2)
_ON_CHANNEL, _TIME, _OFFSET = range(3)


class Params(NamedTuple):
    owner: Any
    topic: Any
    tape: Bytes
    extent: Integers
    """Of the tape: the bytes filled, and the records in them."""
    places: Integers
    """A row for each of those records: its channel, its time and its offset."""
    tick_ns: float
    message: Integers
    template: Bytes
    about: Integers
    """Of the template: its length, which is 0 if there is none, and its channel."""
    holes: Integers
    """For each word of the message, where it goes in the template; 0 if it is no float."""
    made_for: Integers
    """The words of the message from which the template was made."""


def step(params: Params, state: None, tick: int) -> tuple[None]:
    start, length = params.extent[_FILLED], params.about[_LENGTH]
    if not (length and start + length <= len(params.tape) and _fits(params)):
        return _write_slowly(params, tick)
    record, template = params.tape[start : start + length], params.template
    for index in range(len(record)):
        record[index] = template[index]
    for word in range(len(params.message)):
        hole, value = params.holes[word], params.message[word]
        if hole:
            place = record[hole:]
            for index in range(8):  # msgpack puts the highest byte first.
                place[7 - index] = value >> 8 * index
    time_ns = round(tick * params.tick_ns)
    _put(record, mcap_file.SEQUENCE_AT, tick, 4)
    _put(record, mcap_file.LOG_TIME_AT, time_ns, 8)
    _put(record, mcap_file.PUBLISH_TIME_AT, time_ns, 8)
    row = params.extent[_RECORDS]
    params.places[row, _ON_CHANNEL] = params.about[_CHANNEL]
    params.places[row, _TIME], params.places[row, _OFFSET] = time_ns, start
    params.extent[_FILLED], params.extent[_RECORDS] = start + length, row + 1
    return (state,)


def _fits(params: Params) -> bool:
    for word in range(len(params.message)):
        if not params.holes[word] and params.message[word] != params.made_for[word]:
            return False
    return True


def _put(record: Bytes, at: int, value: int, size: int) -> None:
    for index in range(size):
        record[at + index] = value >> 8 * index


@interpreted
def _write_slowly(params: Params, tick: int) -> tuple[None]:
    params.owner.write_and_learn(params, tick)
    return (None,)


class LogTape:
    """Set `recorder` before the first tick, and `drain` before anything else is written to it."""

    recorder: Recorder

    def __init__(self, wiring: Wiring, step_s: float) -> None:
        self._wiring, self._tick_ns = wiring, 1e9 * step_s
        self._tape, self._extent = np.zeros(_TAPE_BYTES, np.uint8), np.zeros(2, np.int64)
        self._places = np.zeros((_MOST_RECORDS, 3), "<i8")

    def add(self, topics: Iterable[Topic], period_ticks: int = 1) -> None:
        for topic in topics:
            slot = self._wiring.wire(topic).slot
            assert slot
            params = Params(
                owner=self,
                topic=topic,
                tape=self._tape,
                extent=self._extent,
                places=self._places,
                tick_ns=self._tick_ns,
                message=self._wiring.machine.memory.words[slot.address : slot.address + slot.size],
                template=np.zeros(_LONGEST_TEMPLATE_BYTES, np.uint8),
                about=np.zeros(2, np.int64),
                holes=np.zeros(slot.size, np.int64),
                made_for=np.zeros(slot.size, np.int64),
            )
            self._wiring.add(Module("log", step, params, None, (Tick,), (), period_ticks), "plant")

    def drain(self) -> None:
        filled, records = self._extent.tolist()
        if not filled:
            return
        self._extent[:] = 0
        file, places = self.recorder.file, self._places[:records]
        places[:, _OFFSET] += file.offset
        channels, (first_ns, last_ns) = places[:, _ON_CHANNEL], places[[0, -1], _TIME].tolist()
        entries = places[np.argsort(channels.astype(np.uint16), kind="stable"), _TIME:]
        counts = np.bincount(channels)
        present, ends = np.flatnonzero(counts).tolist(), np.cumsum(counts).tolist()
        index = {at: entries[ends[at - 1] : ends[at]].tobytes() for at in present}
        file.add_records(self._tape[:filled].tobytes(), index, first_ns, last_ns)

    def write_and_learn(self, params: Params, tick: int) -> None:
        slot = self._wiring.wire(params.topic).slot
        assert slot
        message = slot.reader()()
        self.drain()
        self.recorder.write(tick, [message])
        channel, data = self.recorder.encode(message)
        template = mcap_file.message_record(channel, 0, 0, data)
        params.about[:] = 0, channel
        floats = np.array(layout.kinds(slot.layout)) == "float"
        places = np.array(float_places(message._asdict()), int)
        if len(template) <= len(params.template):
            params.about[_LENGTH], params.made_for[:] = len(template), params.message
            params.template[: len(template)] = np.frombuffer(template, np.uint8)
            params.holes[floats] = places + len(template) - len(data)
