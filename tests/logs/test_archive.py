import os
import threading
import time
from pathlib import Path

from kitectl.logs.archive import Archive
from kitectl.logs.mcap_file import McapFile
from kitectl.logs.reader import Log
from kitectl.messages import OperatorCommand, WinchState
from kitectl.scenario.loader import load
from tests.helpers import wait_for


def fill(archive, ticks):
    for tick in range(ticks):
        message = WinchState(*(int.from_bytes(os.urandom(6)) / 7 for _ in range(3)))
        archive.write(tick, [message], time.time())
        if tick % 100 == 0:
            archive.flush()


def test_logs_rotate_within_their_budget_and_each_deletion_is_announced(caplog):
    Path("reference-001.mcap").write_bytes(bytes(10**6))
    archive = Archive(Path(), "ground", load(), budget_mb=0.5, segment_mb=0.05)
    fill(archive, 20_000)
    archive.finish(None)
    logs = archive.shelf.logs()
    assert 0.25e6 < sum(log.stat().st_size for log in logs) < 0.525e6
    assert [each.path.name for each in Log(logs[0]).earlier_segments()] == [
        log.name for log in logs[:0:-1]
    ]
    assert Path("reference-001.mcap").exists()
    gone = [f"ground-{n:03d}.mcap" for n in range(1, int(logs[-1].stem[-3:]))]
    assert [text.split()[1] for text in caplog.messages] == gone != []
    assert archive.shelf.pruned == {"quiet": len(gone)}


def test_what_is_kept_outlives_a_restart_and_alarms_outlast_orders(monkeypatch, caplog):
    monkeypatch.setattr("kitectl.logs.archive.MARGIN_S", 0)
    settings = load()
    first = Archive(Path(), "ground", settings, budget_mb=0.5, segment_mb=0.05)
    first.flush()
    first.note_alarms("station", ["overload"])
    first.finish(None)
    second = Archive(Path(), "ground", settings, budget_mb=0.5, segment_mb=0.05)
    for _ in range(30):
        fill(second, 300)
        second.write(300, [OperatorCommand(0.0, "park", "", "acknowledged")], 0.0)
        second.finish(None)
    kinds = second.shelf.kinds()
    assert kinds.pop("ground-001.mcap") == "alarm"
    assert set(kinds.values()) == {"order"}
    assert "ground-002.mcap" not in kinds
    assert "recorded round an order" in caplog.messages[0]
    assert not Path("ground-002.order").exists()


def test_the_log_and_its_folder_are_synced_and_the_writer_does_not_wait(monkeypatch):
    synced, disk = set(), threading.Event()

    def slow(descriptor):
        disk.wait()
        synced.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", slow)
    archive = Archive(Path(), "ground", load())
    fill(archive, 300)
    disk.set()
    wait_for(lambda: synced >= {archive.path.stat().st_ino, Path().stat().st_ino})
    archive.close()


def test_a_full_disk_raises_an_alarm_and_recording_resumes(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("kitectl.logs.archive._RETRY_S", 0)
    archive = Archive(Path(), "ground", load(), 100)
    with monkeypatch.context() as disk:
        disk.setattr(McapFile, "_write", full)
        fill(archive, 300)
        assert "No space left" in archive.fault
    fill(archive, 300)
    archive.finish(None)
    assert archive.fault == ""
    assert len(list(Log(archive.path).ticks(every_tick=True))) == 300
