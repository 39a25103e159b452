import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from kitectl.runtime.live.kept import Kept, Store
from tests.runtime.live.disks import Disk

BEFORE, AFTER = Kept("park", 125.5, 105.5, 7), Kept("stop", 60.0, 40.0, 7)


def holding(kept, *where):
    store = Store(*where)
    store.keep(kept)
    store.write()
    return store


@pytest.mark.parametrize("name", ["winch.json", "winch.state"])
@pytest.mark.parametrize(
    "text",
    ["", "{", "[]", '{"format": 2}', '{"format": 1, "intent": "launch"}', "\0" * 99, "[" * 9999],
)
def test_a_state_file_that_cannot_be_read_counts_as_a_stop(name, text):
    Path(name).write_text(text)
    store = Store(Path())
    assert (store.kept.intent, store.kept.length_is_lost) == ("stop", True)
    assert "cannot be read" in store.doubt


def test_the_two_files_of_the_first_format_become_one():
    Path("winch.json").write_text(
        '{"format": 1, "intent": "park", "length_m": 125.5, "length_offset_m": 105.5, '
        '"encoder_origin": 7, "length_is_lost": false}'
    )
    Path("winch-arming.json").write_text(
        '{"format": 1, "number": 3, "is_armed": true, "boot": "b"}'
    )
    for _ in range(2):
        assert Store(Path()).kept == Kept(*BEFORE[:6], 3, True, "b", length_may_be_old=True)
    holding(AFTER, Path())
    assert Store(Path()).kept == AFTER


@pytest.mark.parametrize(("after_syncs", "found"), [(0, BEFORE), (1, AFTER)])
def test_a_write_that_a_power_cut_tears_leaves_one_whole_state(after_syncs, found):
    disk = Disk("disk")
    with disk.mounted():
        store = holding(BEFORE, disk.folder)
    store.keep(AFTER)
    disk.cut_power(store.write, after_syncs)
    assert b"\0" in store.path.read_bytes()
    assert Store(disk.folder).kept == found


@pytest.mark.parametrize("at", [0, 70, 4096, 4166])
def test_damage_to_either_copy_loses_nothing(at):
    path = holding(AFTER, Path()).path
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.write_bytes(data)
    assert Store(Path()).kept == AFTER


def test_the_spare_of_another_state_folder_is_not_taken():
    Store(Path("new"))
    holding(BEFORE, Path("old"), "winch", Path("run"))
    assert Store(Path("new"), "winch", Path("run")).kept == Kept()


def test_it_writes_on_a_real_disk_that_logs_have_filled():
    Path("small").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64k", "none", "small"]).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    try:
        Store(Path("small"))
        with suppress(OSError):
            Path("small/log").write_bytes(bytes(100_000))
        with pytest.raises(OSError, match="No space"):
            Path("small/more").write_text("x")
        assert holding(AFTER, Path("small")).fault == ""
        assert Store(Path("small")).kept == AFTER
    finally:
        subprocess.run(["umount", "small"], check=True)
