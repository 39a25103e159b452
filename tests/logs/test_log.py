import hashlib
import json
import struct
from pathlib import Path

import msgpack
import pytest
from mcap.reader import make_reader

from kitectl import __version__
from kitectl.errors import InputError
from kitectl.logs.mcap_file import McapFile
from kitectl.logs.reader import Log
from tests.helpers import fly


def test_the_mcap_library_reads_settings_version_and_every_command(logged_run):
    with Path(logged_run.log).open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        metadata = {record.name: record.metadata for record in reader.iter_metadata()}
        digest = hashlib.sha256()
        for schema, _, message in reader.iter_messages(["surface_command", "winch_command"]):
            fields = msgpack.unpackb(message.data)
            assert list(fields) == list(json.loads(schema.data)["properties"])
            digest.update(struct.pack(f"<{len(fields)}d", *fields.values()))
        late = list(reader.iter_messages(["kite_state"], starting_at=500 * 10**9))
    assert digest.hexdigest() == logged_run.command_digest
    assert len(late) == 60 * 20
    assert metadata["kitectl"]["version"] == __version__
    assert json.loads(metadata["kitectl"]["settings"])["rate_hz"] == 20


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: bytes(len(data))])
def test_a_damaged_log_reads_as_far_as_it_is_whole(logged_run, damage):
    data = Path(logged_run.log).read_bytes()
    Path("cut.mcap").write_bytes(data[: len(data) // 2] + damage(data[len(data) // 2 :]))
    log, whole = Log("cut.mcap"), list(Log(logged_run.log).ticks())
    ticks = list(log.ticks())
    assert log.summary is None
    assert len(ticks) > 0.35 * len(whole)
    assert ticks[:-1] == whole[: len(ticks) - 1]


def test_a_log_is_never_overwritten():
    first = fly({"duration_s": 1}, out="runs")
    before = Path(first.log).read_bytes()
    second = fly({"duration_s": 2}, out="runs")
    assert second.log != first.log
    assert Path(first.log).read_bytes() == before


def test_other_files_and_later_formats_are_refused():
    Path("text.mcap").write_text("not a log")
    with Path("later.mcap").open("wb") as stream:
        McapFile(stream, "").add_metadata("kitectl", {"format": "99"})
    with pytest.raises(InputError, match="not an MCAP file"):
        Log("text.mcap")
    with pytest.raises(InputError, match="format 99"):
        Log("later.mcap")
