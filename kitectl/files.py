"""Reading text as people save it, and writing files without losing any."""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TextIO

import platformdirs

from kitectl.errors import InputError

MCAP_MAGIC = b"\x89MCAP0\r\n"
_START_BYTES = 1 << 16
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
"""With more to choose from, short Windows text is taken for Japanese."""


def read_bytes(path: Path, count: int) -> bytes:
    """Returns up to `count` bytes from the start of a file."""
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def read_text(path: Path, limit_mb: float) -> str:
    """The text of a file in any usual encoding, with plain line ends."""
    limit = round(limit_mb * 1e6)
    raw = read_bytes(path, limit + 1)
    if len(raw) > limit:
        raise InputError(f"{path} is over the limit of {limit_mb} MB. Give a smaller file.")
    return decoded(path, raw)


def decoded(path: Path, raw: bytes) -> str:
    """Turns the bytes of the file `path` into text with plain line ends.

    UTF-8 needs no library, so the kite's computer is spared one, and its 2 MB of memory.
    """
    text = raw.decode("utf-8-sig", "replace")
    if "\ufffd" in text or "\0" in text:
        from charset_normalizer import from_bytes

        found = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=1.0, preemptive_behaviour=False)
        if not found or "\0" in (text := str(found.best())):
            raise InputError(f"{path} is not a text file. Save it as text, in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


class Kind(NamedTuple):
    """A kind of file that a command writes, and so may write again."""

    name: str
    start: str
    """A pattern for how its text begins."""


OWN_STATE = Kind("state", "")
"""For a file that the program names itself, in a folder of its own."""
NEW = Kind("", "(?!)")
"""For a file that users edit, such as a scenario. Nothing that holds any text is replaced."""


@contextmanager
def replacing(path: Path, kind: Kind = OWN_STATE) -> Iterator[TextIO]:
    """A stream whose text takes the place of `path` once it is whole."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        require_replaceable(path, kind)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def require_replaceable(path: Path, kind: Kind) -> None:
    """Only a file of the same kind may be replaced. Long work asks this before it begins."""
    if not os.path.exists(path):  # noqa: PTH110 (Path raises for overlong names)
        return
    if not path.is_file():
        raise InputError(f"{path} is not a plain file. Name a file to write.")
    if is_log(path):
        raise InputError(f"{path} is a log, and a log is never overwritten. Name another file.")
    try:
        with path.open("rb") as stream:
            start = stream.read(_START_BYTES).decode(errors="replace")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
    if start and not re.match(kind.start, start):
        other = f", and is no {kind.name} that kitectl wrote" if kind.name else ""
        raise InputError(f"{path} exists{other}. Remove it, or give another name.")


def user_state_folder() -> Path:
    return Path(os.environ.get("KITECTL_STATE") or platformdirs.user_state_dir("kitectl"))


def is_log(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(MCAP_MAGIC)) == MCAP_MAGIC
    return False


def unused(path: Path) -> Path:
    """`path`, or if that exists, the same with the first number that is free."""
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], names) if not each.exists())
