"""Keeps the table and the report that an earlier sweep or campaign left in a folder."""

import filecmp
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path


@contextmanager
def kept(*paths: Path) -> Iterator[None]:
    """Files at `paths` get the first free number, unless the same is then written there again."""
    numbered = ([path.with_stem(f"{path.stem}-{n:03}") for path in paths] for n in count(1))
    free = next(names for names in numbered if not any(name.exists() for name in names))
    moved = {path: path.rename(to) for path, to in zip(paths, free, strict=True) if path.is_file()}
    yield
    if all(filecmp.cmp(new, old, shallow=False) for new, old in moved.items()):
        for old in moved.values():
            old.unlink()
