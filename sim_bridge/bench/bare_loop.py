"""A sleep loop and an echo over ZeroMQ, and nothing else: the floor for latency and deadlines."""

import json
import os
import sys
import time

import zmq

from kitectl.runtime.live.host import harden
from kitectl.runtime.live.timing import Deadlines, Histogram
from kitectl.runtime.sockets import Socket, open_socket
from kitectl.settings.operation import Realtime

_PERIOD_S = 0.01
_PADDING = bytes(500)


def _sockets(folder: str, own: str, other: str) -> tuple[Socket, Socket]:
    publisher, subscriber = open_socket(zmq.PUB), open_socket(zmq.SUB)
    publisher.bind(f"ipc://{folder}/{own}")
    subscriber.conflate = 1
    subscriber.subscribe(b"")
    subscriber.connect(f"ipc://{folder}/{other}")
    harden(Realtime())
    return publisher, subscriber


def _echo(folder: str, parent: int) -> None:
    publisher, subscriber = _sockets(folder, "echo", "loop")
    while os.getppid() == parent:
        if subscriber.poll(100):
            publisher.send(subscriber.recv())


def _loop(folder: str, duration_s: float) -> None:
    publisher, subscriber = _sockets(folder, "loop", "echo")
    while not subscriber.poll(20):
        publisher.send(b"")
    latencies, deadlines, unanswered = Histogram(), Deadlines(_PERIOD_S), 0
    ticks = round(duration_s / _PERIOD_S)
    for tick in range(ticks):
        deadlines.wait()
        frame, sent_at = tick.to_bytes(8) + _PADDING, time.perf_counter()
        publisher.send(frame)
        while subscriber.poll(deadlines.poll_ms()):
            if subscriber.recv() == frame:
                latencies.add(time.perf_counter() - sent_at)
                break
        else:
            unanswered += 1
    missed = (deadlines.missed + unanswered) / ticks
    print(json.dumps({"latency_us": latencies.median_us(), "missed": missed}))


if __name__ == "__main__":
    _folder, _parent = sys.argv[1], os.getpid()
    if os.fork():
        _loop(_folder, float(sys.argv[2]))
    else:
        _echo(_folder, _parent)
