"""ZeroMQ sockets that never block a shutdown and never take an oversized frame."""

import ipaddress
import os
import tempfile

import zmq

from kitectl.runtime.wire import MAX_FRAME_BYTES

Socket = zmq.Socket[bytes]

_ROOM_FOR_SOCKET_NAME = 30

WAKE_MS = 100
"""No wait is longer than this without a look at whether to give up."""


def open_socket(kind: int, context: "zmq.Context[Socket] | None" = None) -> Socket:
    socket: Socket = (context or zmq.Context.instance()).socket(kind)
    socket.linger = 0
    socket.maxmsgsize = MAX_FRAME_BYTES
    socket.rcvtimeo = socket.sndtimeo = WAKE_MS
    return socket


def is_local(endpoint: str) -> bool:
    transport, _, address = endpoint.partition("://")
    try:
        return transport == "ipc" or (
            transport == "tcp" and ipaddress.IPv4Address(address.rpartition(":")[0]).is_loopback
        )
    except ValueError:
        return False


def private_folder() -> tempfile.TemporaryDirectory[str]:
    """For ipc sockets, whose paths have to be short."""
    too_deep = (
        len(os.fsencode(tempfile.gettempdir())) > zmq.IPC_PATH_MAX_LEN - _ROOM_FOR_SOCKET_NAME
    )
    return tempfile.TemporaryDirectory(prefix="kitectl-", dir="/tmp" if too_deep else None)
