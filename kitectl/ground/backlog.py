"""The traces that have reached the station and are still to be read."""

from collections import deque

import zmq

from kitectl.runtime.live.network import TRACES_QUEUED_AT_STATION
from kitectl.runtime.live.peers import notice
from kitectl.runtime.sockets import Socket


class Backlog:
    """Keeps the socket empty, which costs far less than reading what it held.

    A socket with a full queue misses its heartbeats, and libzmq 4.3 can then abort the process
    (zeromq/libzmq#4364). It also hands out each node's frames in turn, not in the order that
    they came, so a long queue would put the nodes' traces out of step.
    """

    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self._waiting: deque[bytes] = deque(maxlen=TRACES_QUEUED_AT_STATION)
        self._is_dropping = False

    def collect(self) -> None:
        """Past its limit, the oldest traces make way."""
        for _ in range(TRACES_QUEUED_AT_STATION):
            try:
                data = self._socket.recv(zmq.NOBLOCK)
            except zmq.Again:
                return
            if len(self._waiting) == self._waiting.maxlen and not self._is_dropping:
                self._is_dropping = True
                notice(
                    "ground",
                    "is too far behind its nodes, so its log and summary will have gaps. "
                    "Give this computer less to do, or lower rate_hz.",
                )
            self._waiting.append(data)

    def oldest(self) -> bytes | None:
        if self._waiting:
            return self._waiting.popleft()
        self._is_dropping = False
        return None
