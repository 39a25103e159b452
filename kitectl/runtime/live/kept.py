"""What a node keeps on disk: the standing order, the arming and the tether's length."""

import hashlib
import os
import threading
from contextlib import suppress
from math import inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple

from kitectl.files import user_state_folder
from kitectl.runtime.live.records import UNREADABLE, read_copies, read_record, write_copies
from kitectl.settings.schema import Settings

LENGTH_EVERY_S = 1.0
"""A turning drum's length goes to the disk no oftener, since flash cards wear."""

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_RETRY_S = 1.0
_SLOW_S = 1.5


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
    arming_number: int = 0
    """Of the order, by which the kite knows a new one. With 0 it is not meant for the kite."""
    is_armed: bool = False
    arming_terms: str = ""
    """Names the computer's start during which it was given, and what it rests on."""
    length_may_be_old: bool = False
    """It was written before a reboot, and has not yet been compared with a count."""


def state_folder(settings: Settings) -> Path:
    """Each socket folder has its own, and a simulated kite never shares one with a real kite."""
    if settings.realtime.state_folder:
        return Path(settings.realtime.state_folder)
    is_simulated = settings.realtime.plant == "simulator" and not settings.drivers.present
    site = hashlib.sha256(os.fsencode(settings.network.folder)).hexdigest()[:8]
    return user_state_folder() / f"{'simulator' if is_simulated else 'site'}-{site}"


def this_boot() -> str:
    try:
        return _BOOT_ID.read_text().strip()
    except OSError:
        return f"process {os.getpid()}"


class Store:
    """Numbers each change, and writes from a thread of its own, so that a slow disk delays no tick.

    Each change also goes at once to a spare file in `run_folder`, which is not synced. So a node
    that restarts has even what the disk has not taken, unless its computer has rebooted.

    A file that cannot be read, or cannot be rewritten, may hide a stop, a disarming or a new
    length. The node then starts stopped, with its arming lapsed and its length lost.
    """

    def __init__(self, folder: Path, node: str = "winch", run_folder: Path | None = None) -> None:
        self.path, self.boot, self.doubt = folder / f"{node}.state", this_boot(), ""
        self.kept = Kept()
        self._node, self._spare = node, run_folder and run_folder / f"{node}.spare"
        self._serial = self._asked = self._saved = self._failed = self._watched = 0
        self._error, self._is_slow = "", False
        self._on_time_at, self._length_due_at = inf, -inf
        self._changed, self._is_closed = threading.Event(), False
        self._writer = threading.Thread(target=self._write_changes, daemon=True)
        try:
            self._read()
        except UNREADABLE:
            self._distrust(f"The state in {folder} cannot be read.")
        self.flush()
        self.write()
        if self.fault:
            self._distrust(self.fault)
            self.flush()

    @property
    def fault(self) -> str:
        return self._complaint(self._error) if self._error or self._is_slow else ""

    @property
    def is_saved(self) -> bool:
        """Whether all but the drum's latest turning is on the disk."""
        return self._saved >= self._asked

    def start(self) -> None:
        self._writer.start()

    def keep(self, kept: Kept, can_wait: bool = False) -> None:
        if kept != self.kept:
            self.kept = kept
            self._number()
            if not can_wait:
                self._ask()

    def flush(self) -> int:
        """Has the state written, even if it has not changed. Returns a number for `shortfall`."""
        self._number()
        self._ask()
        return self._serial

    def shortfall(self, serial: int, is_due: bool = False) -> str | None:
        """Why that flush is not on the disk. Empty if it is; None while it may yet be in time."""
        if self._saved >= serial:
            return ""
        if self._failed >= serial or is_due:
            return self._complaint(self._error)
        return None

    def watch(self, now: float) -> None:
        """Asks for what could wait, and notices a disk that hangs. It is called in every tick."""
        if self.is_saved or self._saved != self._watched:
            self._watched, self._on_time_at = self._saved, now
        self._is_slow = now - self._on_time_at > _SLOW_S
        if self._serial > self._asked and now >= self._length_due_at:
            self._length_due_at = now + LENGTH_EVERY_S
            self._ask()

    def write(self) -> None:
        if self.is_saved:
            return
        record = self._record
        try:
            write_copies(self.path, record)
            self._saved, self._error = record["serial"], ""
        except OSError as error:
            self._error = str(error.strerror)
            self._failed = record["serial"]

    def close(self) -> None:
        self._is_closed = True
        self._ask()
        self._writer.join(_RETRY_S)

    def _complaint(self, cause: str) -> str:
        return (
            f"The {self._node} node cannot write in {self.path.parent}: "
            f"{cause or 'the disk is too slow'}. Mend that disk, or set realtime.state_folder."
        )

    def _number(self) -> None:
        self._serial += 1
        self._record = {"serial": self._serial, "boot": self.boot, **self.kept._asdict()}
        if self._spare:
            with suppress(OSError):
                write_copies(self._spare, self._record | {"of": str(self.path)}, syncs=False)

    def _ask(self) -> None:
        self._asked = self._serial
        self._changed.set()

    def _distrust(self, doubt: str) -> None:
        self.doubt = doubt
        self.kept = self.kept._replace(intent="stop", length_is_lost=True, arming_terms="")

    def _read(self) -> None:
        if not self.path.exists():
            self._read_first_format()
            return
        record = read_copies(self.path)
        with suppress(*UNREADABLE):
            spare = read_copies(self._spare) if self._spare else {}
            is_ours = (spare["of"], spare["boot"]) == (str(self.path), self.boot)
            record = spare if is_ours and spare["serial"] > record["serial"] else record
        self.kept, self._serial = _checked(record), int(record["serial"])
        if record["boot"] != self.boot:
            self.kept = self.kept._replace(length_may_be_old=True)

    def _read_first_format(self) -> None:
        """Takes in the two files of format 1, which do not say how old their length is."""
        folder = self.path.parent
        with suppress(*UNREADABLE):
            old = read_record(folder / f"{self._node}-arming.json")
            self.kept = self.kept._replace(
                arming_number=int(old["number"]),
                is_armed=old["is_armed"] is True,
                arming_terms=str(old["boot"]),
            )
        with suppress(FileNotFoundError):
            later = {name: getattr(self.kept, name) for name in Kept._fields[5:]}
            self.kept = _checked(
                later | {"length_may_be_old": True} | read_record(folder / f"{self._node}.json")
            )

    def _write_changes(self) -> None:
        while not self._is_closed:
            self._changed.wait(_RETRY_S)
            self._changed.clear()
            self.write()
        self.write()


def _checked(record: dict[str, Any]) -> Kept:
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
