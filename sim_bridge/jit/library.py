"""The compiled steps: each is compiled once, kept on disk, and loaded from there ever after.

A file's digest covers every function and constant in its code, so it cannot go stale.
"""

import fcntl
import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from types import FunctionType

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from kitectl.errors import InputError
from kitectl.progress import Progress, silent
from sim_bridge.jit.entry import Entry, shape_digest, source_digest

_COMPILER_FILES = (
    "arithmetic",
    "compiler",
    "internals",
    "layout",
    "matrices",
    "records",
    "runner",
    "translation",
    "words",
)
_CHECKSUM_BYTES = 32
_LONGEST_CAUSE = 600

_addresses: dict[Entry, int] = {}
_linking = threading.Lock()
"""An engine owns its code, so a second one that was made and freed would leave dead addresses."""
os.register_at_fork(
    before=_linking.acquire, after_in_parent=_linking.release, after_in_child=_linking.release
)


def load(entries: Sequence[Entry], progress: Progress = silent) -> list[int]:
    """The address of each one's code."""
    missing = []
    for entry in dict.fromkeys(entries):
        if entry not in _addresses:
            if code := _stored(entry):
                _link(entry, code)
            else:
                missing.append(entry)
    task = "Compiling, once only"
    for number, entry in enumerate(missing):
        progress(task, None, f"{number + 1} of {len(missing)}: {entry.name}")
        _link(entry, _in_background(partial(_compiled, entry)))
        if not _stored(entry):
            task = "Compiling, with nowhere to keep the code (set NUMBA_CACHE_DIR)"
    return [_addresses[entry] for entry in entries]


def _target() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu, features, opt=3, jit=True)


@cache
def _processor() -> tuple[str, str]:
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


@cache
def _engine() -> llvm.ExecutionEngine:
    target = _target()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)


def _link(entry: Entry, code: bytes) -> None:
    with _linking:
        if entry not in _addresses:
            engine = _engine()
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _addresses[entry] = engine.get_function_address(_symbol(entry))


@cache
def _toolchain_digest() -> bytes:
    sources = (Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILER_FILES)
    versions = f"{llvmlite.__version__} {metadata.version('numba')}"
    return hashlib.sha256(b"".join(sources) + versions.encode()).digest()


def _symbol(entry: Entry) -> str:
    assert isinstance(entry.step, FunctionType)
    described = f"{entry.name}{source_digest(entry.step)}{shape_digest(entry)}".encode()
    return f"step_{hashlib.sha256(_toolchain_digest() + described).hexdigest()}"


def _paths(entry: Entry) -> list[Path]:
    """Beside the package, or else in the user's cache. NUMBA_CACHE_DIR takes the place of both.

    The name leaves out the source, so that new code replaces the old.
    """
    folders = [Path(__file__).with_name("__pycache__"), platformdirs.user_cache_path("kitectl")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        folders = [Path(chosen)]
    variant = f"{shape_digest(entry)}{_processor()}{sys.version}{__file__}"
    name = f"{entry.name}-{hashlib.sha256(variant.encode(errors='replace')).hexdigest()[:16]}.o"
    return [folder / "compiled" / name for folder in folders]


def _checksum(entry: Entry, code: bytes) -> bytes:
    return hashlib.sha256(_symbol(entry).encode() + code).digest()


def _stored(entry: Entry) -> bytes | None:
    """A file that is stale, damaged or half written counts as none."""
    for path in _paths(entry):
        with suppress(OSError):
            contents = path.read_bytes()
            code, checksum = contents[:-_CHECKSUM_BYTES], contents[-_CHECKSUM_BYTES:]
            if checksum == _checksum(entry, code):
                return code
    return None


def _compiled(entry: Entry) -> bytes:
    with _claimed(entry) as path:
        if code := _stored(entry):  # Another process held the claim.
            return code
        from sim_bridge.jit.compiler import object_code  # Numba takes a second to import.

        try:
            code = object_code(entry, _symbol(entry), _target())
        except InputError:
            raise
        except Exception as error:  # Numba's have no common class.
            cause = " ".join(str(error).split())[:_LONGEST_CAUSE]
            raise InputError(
                f"{entry.name} cannot be compiled. Move its richer work into an @interpreted "
                f"function, or take it out of sim_bridge/loop/laws.py. The cause: {cause}"
            ) from error
        if path:
            with suppress(OSError):  # A cache that cannot be written only costs time.
                path.write_bytes(code + _checksum(entry, code))
        return code


@contextmanager
def _claimed(entry: Entry) -> Iterator[Path | None]:
    """The first of its paths that can be written, locked against other processes."""
    for path in _paths(entry):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stream = path.open("ab")
        except OSError:
            continue
        with stream:
            with suppress(OSError):
                fcntl.flock(stream, fcntl.LOCK_EX)
            yield path
        return
    yield None


def _in_background(work: Callable[[], bytes]) -> bytes:
    """The compiler is deaf to Ctrl-C for seconds at a time, so it gets a thread to itself."""
    future: Future[bytes] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future.result()
