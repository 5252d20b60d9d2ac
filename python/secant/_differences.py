"""Forward differences that stay within bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Map = Callable[[Callable[[Vector], float], Iterable[Vector]], Iterable[float]]


def shifted(x: Vector, lower: Any, upper: Any, absolute: Any, relative: Any) -> Vector:
    """Where each entry of x moves to. It stays only if its bounds are equal."""
    scale = np.where(x < 0, -1, 1) * np.maximum(1, np.abs(x))
    safe = np.sqrt(np.finfo(x.dtype).eps) * scale
    if relative is not None:
        step = relative * scale
    elif absolute is not None:
        step = absolute
    else:
        step = 1e-8 if x.dtype == np.float64 else safe
    step = np.where((x + step).astype(x.dtype) == x, safe, step)
    # A step that would leave the bounds goes towards the farther one.
    inward = np.where(upper - x >= x - lower, 1, -1) * np.abs(step)
    step = np.where((x + step < lower) | (x + step > upper), inward, step)
    moved: Vector = np.clip(x + step, lower, upper).astype(x.dtype)
    # Rounding to float32 may cross a bound.
    return np.where((moved < lower) | (moved > upper), np.nextafter(moved, x), moved)


def forward_differences(
    function: Callable[[Vector], float], x: Vector, f: float, moved: Vector, map_: Map
) -> tuple[Vector, int]:
    """The gradient at x, and the number of evaluations that it took."""
    free = np.flatnonzero(moved != x)

    def point(i: np.intp) -> Vector:
        trial = x.copy()
        trial[i] = moved[i]
        return trial

    values = np.fromiter(map_(function, map(point, free)), np.float64, len(free))
    gradient = np.zeros_like(x)
    with np.errstate(invalid="ignore", over="ignore"):  # the solver shortens such a step
        gradient[free] = (values - f) / (moved - x)[free]
    return gradient, len(free)
