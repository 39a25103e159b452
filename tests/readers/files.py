from pathlib import Path

import numpy as np

HOURS = np.datetime64("2024-03-14T00") + np.arange(3).astype("timedelta64[h]")


def written(text, name="data.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name
