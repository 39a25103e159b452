"""A log as pandas frames."""

from pathlib import Path
from typing import TYPE_CHECKING

from kitectl.analysis.rows import flat_blocks
from kitectl.errors import InputError
from kitectl.logs.reader import Log
from kitectl.logs.recorder import LAP_CHANNEL
from kitectl.progress import Progress, silent
from kitectl.scoring.laps import Lap

if TYPE_CHECKING:
    from pandas import DataFrame


def read_log(
    log: str | Path, *, every_tick: bool = False, progress: Progress = silent
) -> "DataFrame":
    """The columns of `export`, indexed by `time_s`: ten full rows a second, or every tick."""
    import pandas

    source = Log(log)
    blocks = []
    for block in flat_blocks(source, every_tick, progress):
        index = pandas.RangeIndex(len(block["time_s"].rows))
        columns = {
            name: values if len(rows) == len(index) else pandas.Series(values, rows).reindex(index)
            for name, (rows, values) in block.items()
        }
        blocks.append(pandas.DataFrame(columns).set_index("time_s"))
    if not blocks:
        raise InputError(f"{log} ends before its first whole tick. Name another log.")
    frame = pandas.concat(blocks)
    if "utc" in frame:
        frame["utc"] = pandas.to_datetime(frame["utc"])
    frame.attrs["losses"] = source.losses
    return frame


def read_laps(log: str | Path, *, progress: Progress = silent) -> "DataFrame":
    """The figures of each whole lap, indexed by its `number`."""
    import pandas

    laps = list(Log(log).channel(LAP_CHANNEL, progress))
    return (
        pandas.DataFrame(laps, columns=list(Lap._fields), dtype=float)
        .astype({"number": int})
        .set_index("number")
    )
