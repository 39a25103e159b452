"""ZeroMQ sockets that never block a shutdown and never take an oversized frame."""

import zmq

from kitectl.runtime.wire import MAX_FRAME_BYTES

Socket = zmq.Socket[bytes]

WAKE_MS = 100
"""No wait is longer than this without a look at whether to give up."""


def open_socket(kind: int) -> Socket:
    socket: Socket = zmq.Context.instance().socket(kind)
    socket.linger = 0
    socket.maxmsgsize = MAX_FRAME_BYTES
    socket.rcvtimeo = socket.sndtimeo = WAKE_MS
    return socket
