"""The convex hull of points in a plane. SciPy's takes longer to load than a day takes to solve."""

import numpy as np

from hydro_xl.arrays import Floats

_ON_THE_LINE = 1e-9  # above rounding, which would add sides for ever, and below any real corner


def hull_sides(points: Floats) -> Floats | None:
    """A row (a, b, c) for each side, where a·x + b·y + c is the distance beyond that side.

    `points` is [point, 2], of about unit size. None if they lie on one line. This is Quickhull.
    """
    first, last = points[np.lexsort(points.T)[[0, -1]]]
    if (first == last).all():
        return None
    sides, chords = [], [(first, last, points), (last, first, points)]
    while chords:
        start, end, candidates = chords.pop()
        outward = (end - start)[::-1] * (1, -1) / np.linalg.norm(end - start)
        beyond = (candidates - start) @ outward
        if len(outside := candidates[beyond > _ON_THE_LINE]):
            corner = candidates[beyond.argmax()]
            chords += [(start, corner, outside), (corner, end, outside)]
        else:
            sides.append([*outward, -outward @ start])
    return np.array(sides) if len(sides) > 2 else None
