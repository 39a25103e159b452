"""A log as MCAP with JSON messages, since Foxglove does not read msgpack."""

import json
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

from mcap.writer import Writer

from kitectl.errors import InputError
from kitectl.logs.reader import Log
from kitectl.logs.recorder import LAP_CHANNEL, json_schema
from kitectl.messages import TOPICS, Topic
from kitectl.progress import Progress
from kitectl.scoring.laps import Lap


def write_foxglove(log: Log, path: Path, every_tick: bool, progress: Progress) -> Path:
    topics = {declaration.name: topic for topic, declaration in TOPICS.items()} | {LAP_CHANNEL: Lap}
    channels: dict[str, int] = {}
    try:
        with path.open("xb") as stream:
            writer = Writer(stream)
            writer.start()
            for tick, messages in log.ticks(every_tick, progress):
                time_ns = round(1e9 * (log.unix_time_s(tick) or tick * log.settings.step_s))
                for name in sorted(messages.keys() & topics.keys()):
                    if name not in channels:
                        schema = writer.register_schema(name, "jsonschema", _schema(topics[name]))
                        channels[name] = writer.register_channel(f"/{name}", "json", schema)
                    writer.add_message(channels[name], time_ns, _as_json(messages[name]), time_ns)
            writer.finish()  # type: ignore[no-untyped-call]
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Give another with --out."
        ) from None
    return path


def _schema(topic: Topic) -> bytes:
    """Lichtblick drops a topic in which a field may be of two types."""
    schema = json_schema(topic)
    for field in schema["properties"].values():
        if isinstance(field["type"], list):
            field["type"] = field["type"][0]
    return json.dumps(schema).encode()


def _as_json(fields: Mapping[str, Any]) -> bytes:
    """A field with no value is left out, since JSON has no NaN and its schema allows no null."""
    return json.dumps({name: each for name, each in fields.items() if _is_known(each)}).encode()


def _is_known(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_known, value))
    return isfinite(value) if isinstance(value, float) else value is not None
