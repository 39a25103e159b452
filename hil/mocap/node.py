"""Motion capture as a ZeroMQ node: frames in, a pose out. docs/lab.md gives the protocol."""

from collections.abc import Callable, Sequence

import numpy as np
import zmq

from hil.mocap.sources import decode
from hil.mocap.tracker import Tracker
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import Pose
from kitectl.runtime import wire
from kitectl.runtime.signals import stop_if_asked
from kitectl.runtime.sockets import WAKE_MS, Socket, is_local, open_socket
from kitectl.settings.cameras import CAMERAS, Cameras
from kitectl.settings.schema import Settings
from sim_bridge.plant.cameras import Frame

_WAKES_FOR_A_REPLY = 100


def _open(kind: int, endpoint: str, cameras: Cameras) -> Socket:
    if not is_local(endpoint):
        raise InputError(f"{endpoint!r:.80} is not local. Use ipc://PATH or tcp://127.0.0.1:PORT.")
    socket = open_socket(kind)
    socket.maxmsgsize = wire.MAX_FRAME_BYTES + max(c.width_px * c.height_px for c in cameras.each)
    try:
        socket.bind(endpoint) if kind == zmq.REP else socket.connect(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        raise InputError(f"Cannot use {endpoint}: {error.strerror}. Choose another.") from None
    return socket


def serve(settings: Settings, endpoint: str, listening: Callable[[str], None]) -> None:
    """Until Ctrl-C."""
    tracker = Tracker(settings)
    with _open(zmq.REP, endpoint, settings.cameras) as socket:
        listening(socket.getsockopt_string(zmq.LAST_ENDPOINT))
        while True:
            if socket.poll(WAKE_MS):
                socket.send(_answer(tracker, settings.cameras, socket.recv_multipart()))


def _answer(tracker: Tracker, cameras: Cameras, parts: Sequence[bytes]) -> bytes:
    try:
        if wire.unpack(parts[0])["type"] != "frames" or len(parts) != 1 + len(CAMERAS):
            raise InputError("Send a frame of type frames, then the side, bottom and back images.")
        frames = [
            np.frombuffer(data, np.uint8).reshape(camera.height_px, -1)
            if len(data) == camera.height_px * camera.width_px
            else decode(data, f"The {name} image")
            for name, camera, data in zip(CAMERAS, cameras.each, parts[1:], strict=True)
        ]
        return wire.pack("pose", topics=wire.by_name([tracker(frames)]))
    except (InputError, wire.ProtocolError) as error:
        return wire.pack("error", reason=str(error))


class Client:
    def __init__(self, cameras: Cameras) -> None:
        self._socket = _open(zmq.REQ, cameras.node, cameras)

    def __del__(self) -> None:
        if socket := getattr(self, "_socket", None):
            socket.close()

    def __call__(self, frames: Sequence[Frame]) -> Pose:
        self._socket.send_multipart([wire.pack("frames"), *(frame.data for frame in frames)])
        for _ in range(_WAKES_FOR_A_REPLY):
            if self._socket.poll(WAKE_MS):
                reply = wire.unpack(self._socket.recv())
                if reply["type"] == "error":
                    raise RunEndedError("node_died", f"Motion capture failed: {reply['reason']}")
                pose: Pose = wire.read_topics([Pose], reply.get("topics"))[0]
                return pose
            stop_if_asked()
        raise RunEndedError("node_silent", "No motion capture answers at cameras.node. Start it.")
