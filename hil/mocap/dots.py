"""Finds white dots in a grey image."""

from math import ceil, pi

import cv2
import numpy as np

from sim_bridge.plant.cameras import Frame

Pixel = tuple[float, float]

# Otsu's method splits any image in two, even one with no dot in it.
_LEAST_CONTRAST = 40.0
_AREA_SHARES = 0.75, 1.4
_REGION_IN_RADII = 4.0
_MOST_CANDIDATES = 100


def centroid(frame: Frame, near: Pixel, radius: float, slack: float = 1.0) -> Pixel | None:
    """Of the whole dot nearest to `near`, in a region about it. `slack` widens the test of size."""
    reach = ceil(_REGION_IN_RADII * radius)
    left, top = round(near[0]) - reach, round(near[1]) - reach
    right, bottom = max(left + 2 * reach + 1, 0), max(top + 2 * reach + 1, 0)
    left, top = max(left, 0), max(top, 0)
    region = frame[top:bottom, left:right]
    if min(region.shape) < 3:
        return None
    _, bright = cv2.threshold(region, 0, 1, cv2.THRESH_BINARY | cv2.THRESH_OTSU)
    dot_level, ground_level = cv2.mean(region, bright)[0], cv2.mean(region, 1 - bright)[0]
    if dot_level - ground_level < _LEAST_CONTRAST:
        return None
    _, labels, boxes, centres = cv2.connectedComponentsWithStats(bright)
    least, most = (pi * radius**2 * s for s in (_AREA_SHARES[0] / slack, _AREA_SHARES[1] * slack))
    whole = [
        label
        for label, (x, y, width, height, area) in enumerate(boxes.tolist())
        if label
        and least <= area <= most
        and min(x, y, region.shape[1] - x - width, region.shape[0] - y - height) > 0
    ]
    if not whole:
        return None
    wanted = near[0] - left, near[1] - top
    label = min(whole, key=lambda each: float(np.hypot(*(centres[each] - wanted))))
    # The grey levels of the rim place the centre to a small part of a pixel.
    with_rim = cv2.dilate((labels == label).astype(np.uint8), np.ones((3, 3), np.uint8))
    moments = cv2.moments(with_rim * (region - ground_level))
    return left + moments["m10"] / moments["m00"], top + moments["m01"] / moments["m00"]


def search(frame: Frame, radius: float) -> list[Pixel]:
    """Every dot of about this size in the whole frame."""
    side = 2 * ceil(2.0 * radius) + 1
    spots = cv2.morphologyEx(
        cv2.blur(frame, (3, 3)), cv2.MORPH_TOPHAT, np.ones((side, side), np.uint8)
    )
    _, _, boxes, centres = cv2.connectedComponentsWithStats(
        (spots > _LEAST_CONTRAST).view(np.uint8)
    )
    largest = np.argsort(-boxes[1:, cv2.CC_STAT_AREA])[:_MOST_CANDIDATES] + 1
    found = (centroid(frame, (x, y), radius, slack=2.0) for x, y in centres[largest].tolist())
    return list({(round(each[0]), round(each[1])): each for each in found if each}.values())
