"""Runs the `flight` or the `winch` node against its sockets and its computer's clock."""

import time

from kitectl.errors import InputError
from kitectl.logs.background import BackgroundLog
from kitectl.runtime import wire
from kitectl.runtime.live import host
from kitectl.runtime.live.control_node import ControlNode
from kitectl.runtime.live.peers import Peers
from kitectl.runtime.signals import stop_if_asked

_REHEARSE_BEFORE_S = 0.0015


def run(node: ControlNode, peers: Peers, log: BackgroundLog | None, chores: host.Chores) -> None:
    rehearsed = -1
    while True:
        pace = node.instruments.pace
        wait_s = node.wake_at - time.monotonic()
        if node.name == "flight" and rehearsed != pace.tick:
            until_rehearsal_s = pace.expected_at - _REHEARSE_BEFORE_S - time.monotonic()
            if until_rehearsal_s <= 0.0:
                rehearsed = pace.tick
                if until_rehearsal_s > -_REHEARSE_BEFORE_S:
                    node.rehearse()
                continue
            wait_s = min(wait_s, until_rehearsal_s)
        for source, frame in peers.receive(int(1e3 * wait_s) + 1 if wait_s > 0.0 else 0):
            try:
                node.take(source, frame, time.monotonic())
            except (wire.ProtocolError, InputError) as error:
                peers.refuse(source, error)
        node.work(time.monotonic())
        stop_if_asked()
        if chores.due():
            peers.report(
                max(pace.tick, 0),
                overrides=node.controller.overrides,
                tick_us=node.durations.median_us(),
                memory_mb=host.resident_mb(),
                log_fault=log.archive.fault if log else "",
                logs_pruned=log.archive.shelf.pruned.total() if log else 0,
            )
