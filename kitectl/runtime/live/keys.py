"""CURVE keys: a secret for each node, and the list of public keys that are allowed."""

import os
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from kitectl.errors import InputError
from kitectl.files import read_text
from kitectl.runtime.sockets import Socket

NAMES = ("flight", "winch", "plant", "ground")
_KEY_LENGTH = 40


def make_keys(folder: str | Path) -> list[Path]:
    """`kitectl keys`. It makes those that are missing, and never replaces one."""
    made = []
    try:
        Path(folder, "allowed").mkdir(parents=True, exist_ok=True)
        for name in NAMES:
            public_path, secret_path = (
                Path(folder, "allowed", f"{name}.key"),
                Path(folder, f"{name}.secret"),
            )
            if not (public_path.exists() or secret_path.exists()):
                public, secret = zmq.curve_keypair()
                with os.fdopen(
                    os.open(secret_path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb"
                ) as stream:
                    stream.write(secret + b"\n")
                public_path.write_bytes(public + b"\n")
                made += [secret_path, public_path]
    except OSError as error:
        raise InputError(
            f"Cannot write keys in {folder}: {error.strerror}. Choose another."
        ) from None
    return made


def read_key(path: Path) -> bytes:
    key = read_text(path, 0.001).strip().encode()
    try:
        if len(key) == _KEY_LENGTH and zmq.curve_public(key):
            return key
    except (zmq.ZMQError, ValueError):
        pass
    raise InputError(f"{path} is not a key. Make one with `kitectl keys`.")


def answer_handshakes(requests: Socket, folder: Path) -> None:
    """Tells ZeroMQ whether each peer's key is listed (its RFC 27), until the context ends.

    PyZMQ's own authenticator would bring asyncio and OpenSSL, a tenth of a node's memory.
    """
    with requests, suppress(zmq.ContextTerminated):
        while True:
            version, number, _, _, _, mechanism, *credentials = requests.recv_multipart()
            is_listed = mechanism == b"CURVE" and z85.encode(credentials[0]) in _allowed(folder)
            status = b"200" if is_listed else b"400"
            requests.send_multipart([version, number, status, b"", b"", b""])


def _allowed(folder: Path) -> list[bytes]:
    """Read at each connection, so that deleting a file revokes its key."""
    keys = []
    with suppress(OSError):
        for path in (folder / "allowed").glob("*.key"):
            with suppress(InputError):
                keys.append(read_key(path))
    return keys
