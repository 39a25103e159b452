"""Runs many independent cases on all cores, and remembers those that are done."""

import hashlib
import json
import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

import kitectl
from kitectl.errors import InputError, require_extra
from kitectl.progress import Progress, silent
from kitectl.settings.schema import FILE_KEYS, Settings

Case = TypeVar("Case")
Result = TypeVar("Result")
Overrides = Mapping[str, Any]

_JOURNAL_FORMAT = 1
_CONNECT_TIMEOUT_S = 10
_ATTEMPTS = 3


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cache_folder() -> Path:
    return Path(os.environ.get("KITECTL_CACHE") or platformdirs.user_cache_dir("kitectl"))


@cache
def _source_digest() -> str:
    packages = Path(kitectl.__file__).parent, Path(__file__).parent
    files = sorted(file for package in packages for file in package.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def fingerprint(settings: Settings, *more: object) -> str:
    """Changes with the settings, the contents of their files, `more` or the program itself."""
    files = [_file_digest(file) for file in settings.data_files()]
    origins = sorted(settings.origins.by_key.items()) if not settings.origins.is_settled else ""
    return _digest(f"{_source_digest()}{settings.model_dump_json()}{origins}{files}{more}")


def fingerprints(settings: Settings, cases: Sequence[Overrides]) -> list[str]:
    """One for each set of overrides, which may name files of their own."""
    base, file_digest = fingerprint(settings), cache(_file_digest)
    return [
        _digest(f"{base}{case}{[file_digest(str(case[key])) for key in FILE_KEYS if key in case]}")
        for case in cases
    ]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def _file_digest(file: str) -> str:
    with suppress(OSError, ValueError):  # Its reader will report the fault.
        if Path(file).is_file():
            with Path(file).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


@contextmanager
def workers(jobs: int | None = None) -> Iterator[Executor]:
    """Forked, so they start at once and share any kernels that are already compiled."""
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs is {jobs}, but it must be at least 1.")
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork")
    executor = ProcessPoolExecutor(jobs or cores(), context, _detach, (os.getpid(),))
    try:
        yield executor
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _detach(parent: int) -> None:
    """A worker misses Ctrl-C, which would cut its case short, and dies with its parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    os.setpgrp()
    threading.Thread(target=watch, daemon=True).start()


class Journal:
    """Results by key, one JSON line each, written as they arrive."""

    def __init__(self, path: Path) -> None:
        self.results: dict[str, Any] = {}
        self.path = path
        self._append("")
        for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
            with suppress(ValueError, KeyError, TypeError):  # A line cut short is done again.
                entry = json.loads(line)
                if entry["format"] == _JOURNAL_FORMAT:
                    self.results[entry["key"]] = entry["result"]

    def add(self, key: str, result: Any) -> None:
        self.results[key] = result
        self._append("\n" + json.dumps({"format": _JOURNAL_FORMAT, "key": key, "result": result}))

    def _append(self, text: str) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="utf-8") as stream:
                stream.write(text)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Choose another path."
            ) from None


def run_all(
    executor: Executor,
    function: Callable[[Case], Result],
    cases: Sequence[Case],
    task: str = "Running",
    progress: Progress = silent,
    journal: tuple[Journal, Sequence[str]] | None = None,
) -> list[Result]:
    """Results in the order of `cases`. Those whose key is in the journal are not run again."""
    results: dict[int, Result] = {}
    if journal:
        done = journal[0].results
        results = {index: done[key] for index, key in enumerate(journal[1]) if key in done}
    waiting = {executor.submit(function, c): i for i, c in enumerate(cases) if i not in results}
    progress(task, len(results) / max(len(cases), 1), "")
    for future in as_completed(waiting):
        index = waiting.pop(future)
        results[index] = future.result()
        if journal:
            journal[0].add(journal[1][index], results[index])
        progress(task, len(results) / len(cases), f"{len(results)} of {len(cases)}")
    return [results[index] for index in range(len(cases))]


def run_resumably(
    function: Callable[[tuple[Settings, Overrides]], Result],
    settings: Settings,
    cases: Sequence[Overrides],
    *,
    prepare: Callable[[], None],
    task: str,
    progress: Progress,
    journal: Journal,
    jobs: int | None,
    dask: str | None,
) -> list[Result]:
    """Each set of overrides that is not in the journal, here or on the Dask cluster at `dask`.

    If any is to run here, `prepare` goes first, so that the workers share what it compiles.
    """
    keys, arguments = fingerprints(settings, cases), [(settings, case) for case in cases]
    if dask:
        function = _checking_version(function)
    if not dask and not journal.results.keys() >= set(keys):
        with suppress(InputError):  # That is for the case itself to report.
            prepare()
    for _ in range(_ATTEMPTS):
        try:
            with _cluster(dask) if dask else workers(jobs) as executor:
                return run_all(executor, function, arguments, task, progress, (journal, keys))
        except BrokenProcessPool:
            continue  # The journal holds all that was done before the worker died.
        except KeyboardInterrupt as interrupt:
            interrupt.add_note("Every finished case is kept. Run the same command to resume.")
            raise
    raise InputError(
        "Workers keep dying, perhaps for want of memory. Lower --jobs, and run it again."
    )


def _checking_version(function: Callable[[Case], Result]) -> Callable[[Case], Result]:
    """`function`, refused by a worker that has another kitectl. One may join at any time."""
    digest = _source_digest()

    def checked(case: Case) -> Result:  # A closure travels whole, so any release can run it.
        if _source_digest() != digest:
            raise InputError(
                f"A Dask worker has another kitectl, in {Path(kitectl.__file__).parent}. Install "
                "this one on every worker, and restart them."
            )
        return function(case)

    return checked


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    require_extra("cluster", "--dask", "distributed")
    from distributed import Client, KilledWorker
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}. Check it.") from None
    try:
        with client:
            yield client.get_executor(pure=False)
    except KilledWorker:
        raise InputError(
            "Dask workers keep dying, perhaps for want of memory. Give each more, or fewer "
            "threads. The journal has every finished case, so run the same command to resume."
        ) from None
    except (CancelledError, CommClosedError, ClosedClientError):
        raise InputError(
            f"The Dask scheduler at {address} went away. The journal has every finished case, so "
            "run the same command again to resume, with or without --dask."
        ) from None
