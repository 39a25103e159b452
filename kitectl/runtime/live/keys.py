"""CURVE keys: a secret for each node, and the list of public keys that are allowed."""

import os
from pathlib import Path

import zmq

from kitectl.errors import InputError
from kitectl.files import read_text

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


class AllowedKeys:
    """Read at each connection, so that deleting a file revokes its key."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def callback(self, _domain: str, key: bytes) -> bool:
        for path in (self._folder / "allowed").glob("*.key"):
            try:
                if read_key(path) == key:
                    return True
            except InputError:
                continue
        return False
