"""Our logs, as readers that we did not write see them."""

import hashlib
import json
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from mcap.reader import NonSeekingReader, make_reader
from mcap.records import Chunk, MessageIndex
from mcap.stream_reader import StreamReader, get_chunk_data_stream

from kitectl import api
from tests.helpers import fly

NODE_PACKAGES = Path(sys.prefix) / "node"


@pytest.fixture(params=["compiled", "plain", "real time", "for Foxglove"])
def log(request):
    if request.param == "plain":
        return Path(fly({"duration_s": 30, "rate_hz": 50}, "orbit", out="runs").log)
    if request.param == "real time":
        quick = {"duration_s": 2, "realtime.priority": 0}
        return Path(fly(quick, realtime=True, out="runs").log)
    path = Path(fly({"duration_s": 150, "sensors.model": "noisy"}, out="runs").log)
    return api.export(path, foxglove=True) if request.param == "for Foxglove" else path


def streamed(log):
    with log.open("rb") as stream:
        yield from NonSeekingReader(stream).iter_messages(log_time_order=False)


@pytest.mark.skipif(
    not (shutil.which("node") and NODE_PACKAGES.exists()), reason="needs Node.js, and `make test`"
)
def test_mcap_core_finds_by_the_indexes_what_python_streams(log):
    script = Path(__file__).with_name("indexed_read.mjs")
    for from_ns in (0, 10**9):
        digests = defaultdict(hashlib.sha256)
        for _, channel, message in streamed(log):
            if message.log_time >= from_ns:
                digests[channel.topic].update(str(message.log_time).encode() + message.data)
        command = ["node", script, NODE_PACKAGES, log, str(from_ns)]
        read = subprocess.run(command, capture_output=True, text=True)
        assert read.returncode == 0, read.stderr
        assert len(digests) > 3
        assert json.loads(read.stdout) == {t: each.hexdigest() for t, each in digests.items()}


def test_every_message_is_indexed_where_it_lies(log):
    indexed = Counter()
    with log.open("rb") as stream:
        for record in StreamReader(stream, emit_chunks=True).records:
            if isinstance(record, Chunk):
                chunk = get_chunk_data_stream(record)[0].read(record.uncompressed_size)
            elif isinstance(record, MessageIndex):
                for time_ns, at in record.records:
                    assert int.from_bytes(chunk[at + 9 : at + 11], "little") == record.channel_id
                    assert int.from_bytes(chunk[at + 15 : at + 23], "little") == time_ns
                indexed[record.channel_id] += len(record.records)
        stream.seek(0)
        stated = make_reader(stream).get_summary().statistics.channel_message_counts
    assert indexed == Counter(channel.id for _, channel, _ in streamed(log)) == Counter(stated)
