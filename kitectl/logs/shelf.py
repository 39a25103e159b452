"""The segments of one log in their folder: which are kept, and which make way."""

import logging
import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

KINDS = ("quiet", "order", "alarm")
"""What a segment was recorded round. Those of an earlier kind are deleted first."""

_RECENT_SHARE = 0.25
"""Of the budget. The newest segments have this much, however many others ask to be kept."""


class Shelf:
    """A segment's kind is an empty file beside it, such as `ground-007.alarm`."""

    def __init__(self, folder: Path, stem: str) -> None:
        self.folder, self.stem = folder, stem
        self.pruned: Counter[str] = Counter()
        """How many segments of each kind it has deleted."""

    def kinds(self) -> dict[str, str]:
        """Each segment's, by its file's name. The newest is first."""
        form = re.compile(rf"{re.escape(self.stem)}-[0-9]{{3,}}\.mcap")
        try:
            names = set(os.listdir(self.folder))  # noqa: PTH208 (a Path for each is slow)
        except OSError:
            return {}
        own = sorted(filter(form.fullmatch, names), key=lambda name: (len(name), name))
        return {
            name: next((k for k in KINDS[:0:-1] if _beside(name, k) in names), KINDS[0])
            for name in reversed(own)
        }

    def logs(self) -> list[Path]:
        """Newest first."""
        return [self.folder / name for name in self.kinds()]

    def mark(self, log: Path, kind: str) -> None:
        with suppress(OSError):  # A disk that fails raises the log's own alarm.
            log.with_suffix(f".{kind}").touch()

    def prune(self, room_bytes: float) -> None:
        """Deletes segments, with their reports, until the rest fit."""
        kinds, total, ranked = self.kinds(), 0, []
        for age, (name, kind) in enumerate(kinds.items()):
            size = self._size(name) + self._size(_beside(name, "html"))
            is_recent = total < _RECENT_SHARE * room_bytes
            ranked.append((len(KINDS) if is_recent else KINDS.index(kind), -age, size, name))
            total += size
        for _, _, size, name in sorted(ranked):
            if total <= room_bytes:
                return
            with suppress(OSError):
                self._delete(self.folder / name, kinds[name], size)
                total -= size

    def _size(self, name: str) -> int:
        try:
            return os.stat(f"{self.folder}/{name}").st_size  # noqa: PTH116
        except OSError:
            return 0

    def _delete(self, log: Path, kind: str, size: int) -> None:
        log.unlink()
        self.pruned[kind] += 1
        logging.getLogger(__name__).warning(
            "Deleted %s (%.3g MB%s) to keep within the logs' budget: %d since the start.",
            log,
            size / 1e6,
            "" if kind == KINDS[0] else f", recorded round an {kind}",
            self.pruned.total(),
        )
        for suffix in ("html", *KINDS[1:]):
            log.with_suffix(f".{suffix}").unlink(missing_ok=True)


def _beside(name: str, suffix: str) -> str:
    return name.removesuffix("mcap") + suffix
