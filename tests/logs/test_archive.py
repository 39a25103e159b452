import os
from pathlib import Path

from kitectl.logs.archive import Archive
from kitectl.logs.mcap_file import McapFile
from kitectl.logs.reader import Log
from kitectl.messages import WinchState
from kitectl.scenario.loader import load


def fill(archive, ticks):
    for tick in range(ticks):
        message = WinchState(*(int.from_bytes(os.urandom(6)) / 7 for _ in range(3)))
        archive.write(lambda recorder, tick=tick, message=message: recorder.write(tick, [message]))
        if tick % 100 == 0:
            archive.flush()


def test_logs_rotate_within_their_budget_and_nothing_else_is_deleted():
    Path("reference-001.mcap").write_bytes(bytes(10**6))
    archive = Archive(Path(), "ground", load(), budget_mb=0.2, segment_mb=0.05)
    fill(archive, 20_000)
    archive.finish(None)
    logs = archive.logs()
    assert 0.1e6 < sum(log.stat().st_size for log in logs) < 0.21e6
    assert "ground-001.mcap" not in [log.name for log in logs]
    assert [each.path.name for each in Log(logs[0]).earlier_segments()] == [
        log.name for log in logs[:0:-1]
    ]
    assert Path("reference-001.mcap").exists()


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
