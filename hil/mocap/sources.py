"""Frames from image files, folders of them, or videos."""

import re
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from kitectl.errors import InputError
from sim_bridge.plant.cameras import Frame

IMAGE_LIMIT_MB = 200
_IMAGES = {".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}


def decode(data: bytes, origin: str) -> Frame:
    try:
        frame = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE)
    except cv2.error:
        frame = None
    if frame is None:
        raise InputError(f"{origin} is not a whole image. Give a PNG, TIFF, JPEG, BMP or PGM.")
    return np.asarray(frame, np.uint8)


def frames_in(path: Path) -> Iterator[Frame]:
    """A folder's images go by name, with frame2 before frame10."""
    if path.is_dir():
        files = [f for f in path.iterdir() if f.suffix.lower() in _IMAGES and f.name[0] != "."]
        if not files:
            raise InputError(f"{path} holds no images. Name a folder of them, or a video.")
        return map(_read, sorted(files, key=_counting_order))
    if not path.is_file():
        raise InputError(f"There is no file or folder {path}. Check the path.")
    return iter([_read(path)]) if path.suffix.lower() in _IMAGES else _video(path)


def _counting_order(file: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name.lower())


def _read(file: Path) -> Frame:
    try:
        if file.stat().st_size > IMAGE_LIMIT_MB * 1e6:
            raise InputError(
                f"{file} is over the limit of {IMAGE_LIMIT_MB} MB. Give a smaller one."
            )
        return decode(file.read_bytes(), str(file))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None


def _video(path: Path) -> Iterator[Frame]:
    video = cv2.VideoCapture(str(path.resolve()))
    try:
        more, picture = video.read()
        if not more:
            raise InputError(f"{path} is no video that can be read. Give a folder of its frames.")
        while more:
            yield np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), np.uint8)
            more, picture = video.read()
    finally:
        video.release()
