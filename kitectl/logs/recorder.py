"""Writes a run to an MCAP log. docs/logs.md gives the format."""

import itertools
import json
import re
import time
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, get_type_hints

import msgpack

from kitectl import __version__
from kitectl.errors import InputError
from kitectl.logs.mcap_file import McapFile
from kitectl.messages import COMPONENTS, TOPICS, Message, Topic
from kitectl.scoring.laps import Lap
from kitectl.settings.schema import SCENARIO_FORMAT, Settings

LOG_FORMAT = 1
LAP_CHANNEL = "lap"
TRACE_CHANNEL = "trace"
LEAD_IN_CHANNEL = "lead_in"
"""The traces from before a segment that its replay needs."""
DATE_CHANNEL = "utc"
FUNCTIONS_KEY = "functions"
"""In the metadata: the topics that a user's functions gave, which the settings do not show."""
SCENARIO_FORMAT_KEY = "scenario_format"
WORKED_OUT_KEY = "worked_out"
"""In the metadata: the keys whose values `auto` derived or estimated."""
INTERNAL_RATE_HZ = 10.0
"""Topics between modules follow from the inputs, so a sample of them is enough."""


def sampling_ticks(settings: Settings) -> int:
    return max(1, round(settings.rate_hz / INTERNAL_RATE_HZ))


def utc_text(unix_time_s: float) -> str:
    """ISO 8601, to the millisecond."""
    return datetime.fromtimestamp(unix_time_s, UTC).isoformat(timespec="milliseconds")


class Recorder:
    """Makes a new log in `folder`, named after `stem`. It never opens one that exists."""

    def __init__(
        self, folder: Path, stem: str, settings: Settings, more: dict[str, str] | None = None
    ) -> None:
        self.path, self._stream = _create(folder, stem)
        self._tick_ns = 1e9 * settings.step_s
        self._pack = msgpack.Packer().pack
        self._channels: dict[Topic, tuple[int, Sequence[str]]] = {}
        self._frame_channels: dict[str, int] = {}
        described = {"format": str(LOG_FORMAT), "version": __version__, **(more or {})}
        described[SCENARIO_FORMAT_KEY] = str(SCENARIO_FORMAT)
        described["created_utc"] = utc_text(time.time())
        origins = settings.origins.by_key.items()
        worked_out = (key for key, origin in origins if origin in ("derived", "estimated"))
        described[WORKED_OUT_KEY] = " ".join(sorted(worked_out))
        try:
            self.file = McapFile(self._stream, f"kitectl {__version__}", str(folder))
            self.file.add_metadata("kitectl", described | {"settings": settings.model_dump_json()})
        except OSError as error:
            with suppress(OSError):
                self._stream.close()
            self.path.unlink()
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Free some space."
            ) from None

    @property
    def size(self) -> int:
        return self.file.size

    def write_frame(self, channel: str, tick: int, frame: bytes) -> None:
        """A msgpack map that is no topic, as it came."""
        if channel not in self._frame_channels:
            self._frame_channels[channel] = self.file.add_channel(channel, "msgpack", b"{}")
        time_ns = round(tick * self._tick_ns)
        self.file.add_message(self._frame_channels[channel], tick, time_ns, frame)

    def write_date(self, tick: int, unix_time_s: float) -> None:
        self.write_frame(DATE_CHANNEL, tick, self._pack({"unix_time_s": unix_time_s}))

    def write(self, tick: int, messages: Iterable[Message]) -> None:
        time_ns = round(tick * self._tick_ns)
        for message in messages:
            channel, data = self.encode(message)
            self.file.add_message(channel, tick, time_ns, data)

    def encode(self, message: Message) -> tuple[int, bytes]:
        """Its channel, and its fields as they are logged."""
        channel, fields = self._channels.get(type(message)) or self._register(type(message))
        return channel, self._pack(dict(zip(fields, message, strict=False)))

    def flush(self) -> None:
        """All that was written before this can be read, however the process ends."""
        self.file.flush()

    def finish(self, summary: dict[str, Any] | None) -> None:
        if summary:
            self.file.add_metadata("summary", {"summary": json.dumps(summary)})
        self.file.finish()
        self.file.close()

    def abandon(self) -> None:
        """Keeps what can be kept of a log that cannot be finished."""
        if not self._stream.closed:
            with suppress(OSError), closing(self.file):
                self.flush()

    def _register(self, topic: Topic) -> tuple[int, Sequence[str]]:
        name = LAP_CHANNEL if topic is Lap else TOPICS[topic].name
        # PlotJuggler skips a channel that has no schema, although msgpack needs none.
        channel = self.file.add_channel(name, "msgpack", json.dumps(json_schema(topic)).encode())
        self._channels[topic] = channel, topic._fields
        return self._channels[topic]


def json_schema(topic: Topic) -> dict[str, Any]:
    names = {
        float: "number",
        float | None: ["number", "null"],
        int: "integer",
        bool: "boolean",
        str: "string",
    }
    properties = {
        field: {"type": "array", "items": {"type": "number"}}
        if kind in COMPONENTS
        else {"type": names[kind]}
        for field, kind in get_type_hints(topic).items()
    }
    return {"type": "object", "properties": properties}


def _create(folder: Path, stem: str) -> tuple[Path, BinaryIO]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = (
            re.fullmatch(rf"{re.escape(stem)}-([0-9]+)\.mcap", path.name)
            for path in folder.iterdir()
        )
        for number in itertools.count(
            1 + max((int(match[1]) for match in taken if match), default=0)
        ):
            path = folder / f"{stem}-{number:03d}.mcap"
            if not path.with_suffix(".html").exists():
                with suppress(FileExistsError):
                    return path, path.open("xb")
    except OSError as error:
        raise InputError(
            f"Cannot write a log in {folder}: {error.strerror}. Give another folder with --out."
        ) from None
    raise AssertionError
