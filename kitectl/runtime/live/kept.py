"""What the winch node keeps on disk: the standing order and the tether's length."""

import hashlib
import json
import os
import threading
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

from kitectl.files import user_state_folder
from kitectl.settings.schema import Settings

FORMAT = 1

_FILE = "winch.json"
UNREADABLE = OSError, ValueError, KeyError, TypeError, RecursionError, OverflowError
_RETRY_S = 1.0
_LARGEST_BYTES = 10_000


class Kept(NamedTuple):
    intent: str = ""
    """Stop, park or retrieve. A launch is not kept, so that power coming on launches nothing."""
    length_m: float | None = None
    length_offset_m: float = 0.0
    """What is added to the encoder's reading."""
    encoder_origin: int = 0
    """Names the count to which that offset belongs."""
    length_is_lost: bool = False
    """No length is known, as after a damaged file, until the operator gives one."""
    length_is_doubted: bool = False
    """The count has begun again since then, and the drum may have turned unseen."""


def state_folder(settings: Settings) -> Path:
    """Each socket folder has its own, and a simulated kite never shares one with a real kite."""
    if settings.realtime.state_folder:
        return Path(settings.realtime.state_folder)
    is_simulated = settings.realtime.plant == "simulator" and not settings.drivers.present
    site = hashlib.sha256(os.fsencode(settings.network.folder)).hexdigest()[:8]
    return user_state_folder() / f"{'simulator' if is_simulated else 'site'}-{site}"


class Store:
    """Writes from a thread of its own, so that a slow disk delays no tick.

    A file that cannot be read, or cannot be rewritten, may hide a stop. It counts as one.
    """

    def __init__(self, folder: Path) -> None:
        self.path, self.fault, self.doubt = folder / _FILE, "", ""
        self.saved: Kept | None = None
        try:
            self.kept = _read(self.path)
        except FileNotFoundError:
            self.kept = Kept()
        except UNREADABLE:
            self.kept = Kept("stop", length_is_lost=self.path.is_file())
            self.doubt = f"{self.path} cannot be read."
        self.write()
        if self.fault:
            self.kept, self.doubt = self.kept._replace(intent="stop"), self.fault
        self._changed, self._is_closed = threading.Event(), False
        self._writer = threading.Thread(target=self._write_changes, daemon=True)

    def start(self) -> None:
        self._writer.start()

    def keep(self, kept: Kept) -> None:
        if kept != self.kept:
            self.kept = kept
            self._changed.set()

    def has_order(self) -> bool:
        """Whether the standing order is on the disk."""
        return self.saved is not None and self.saved.intent == self.kept.intent

    def write(self) -> None:
        kept = self.kept
        if kept == self.saved:
            return
        try:
            write_record(self.path, kept._asdict())
            self.saved, self.fault = kept, ""
        except OSError as error:
            self.fault = (
                f"Cannot keep the stop and the length in {self.path.parent}: {error.strerror}. "
                "Make room there, or set realtime.state_folder."
            )

    def close(self) -> None:
        self._is_closed = True
        self._changed.set()
        self._writer.join(_RETRY_S)

    def _write_changes(self) -> None:
        while not self._is_closed:
            self._changed.wait(_RETRY_S)
            self._changed.clear()
            self.write()
        self.write()


def read_record(path: Path) -> dict[str, Any]:
    """Raises one of `UNREADABLE` unless it is one that `write_record` wrote."""
    with path.open("rb") as stream:
        record: dict[str, Any] = json.loads(stream.read(_LARGEST_BYTES))
    if record["format"] != FORMAT:
        raise ValueError
    return record


def _read(path: Path) -> Kept:
    record: dict[str, Any] = {"length_is_doubted": False} | read_record(path)
    kept = Kept(*(record[name] for name in Kept._fields))
    is_sound = (
        kept.intent in ("", "stop", "park", "retrieve")
        and (kept.length_m is None or isfinite(kept.length_m))
        and isfinite(kept.length_offset_m)
        and type(kept.encoder_origin) is int
    )
    if not is_sound:
        raise ValueError
    return kept


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Whole or not at all, through a power cut too."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("w", encoding="utf-8") as stream:
        json.dump({"format": FORMAT, **record}, stream)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
