"""SciPy's forms of objective, bounds and callback."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import to_float
from ._differences import Map, Vector, forward_differences, shifted


def _call(fun: Callable[..., Any], args: tuple[Any, ...], x: Vector) -> float:
    return to_float(np.asarray(fun(x, *args)))


@dataclass
class Objective:
    """f and its gradient, from one function, from two, or by differences."""

    fun: Callable[..., Any]
    jac: Any
    args: tuple[Any, ...]
    bounds: tuple[Any, Any]
    steps: tuple[Any, Any]  # absolute and relative
    map_: Map
    calls: int = 0

    def __post_init__(self) -> None:
        # For jac=True, SciPy passes a cache that would copy x and compare it twice a point.
        is_cache = type(self.fun).__name__ == "MemoizeJac" and hasattr(self.fun, "fun")
        if is_cache and getattr(self.jac, "__self__", None) is self.fun:
            self.fun, self.jac = self.fun.fun, True

    def __call__(self, ask: Callable[[], Vector]) -> tuple[float, Vector]:
        """Each function gets a copy of the point to itself, as in SciPy."""
        self.calls += 1
        if self.jac is True:
            returned = self.fun(ask(), *self.args)
            return to_float(np.asarray(returned[0])), np.ravel(returned[1])
        value = functools.partial(_call, self.fun, self.args)
        f = value(ask())
        x = ask()
        if callable(self.jac):
            return f, np.ravel(self.jac(x, *self.args))
        moved = shifted(x, *self.bounds, *self.steps)
        gradient, calls = forward_differences(value, x, f, moved, self.map_)
        self.calls += calls
        return f, gradient


def _side(values: Any, absent: float, size: int) -> Any:
    """One side of the bounds: a number if all are equal, which the solver need not read n times."""
    if not isinstance(values, np.ndarray) or values.dtype == object:
        values = [absent if value is None else value for value in values]
    try:
        side = np.asarray(values, float).ravel()
    except ValueError:  # numbers mixed with arrays of one entry
        side = np.array([to_float(value) for value in values])
    if side.size not in (1, size):
        raise ValueError(f"secant: there are {side.size} bounds; x0 has {size} entries")
    return side[0] if side.size and (side == side[0]).all() else side


def split_bounds(bounds: Any, size: int) -> tuple[Any, Any]:
    """The lower and upper bounds of a scipy.optimize.Bounds, or of a sequence of pairs."""
    if bounds is None:
        return -np.inf, np.inf
    if hasattr(bounds, "lb"):
        lower, upper = np.atleast_1d(bounds.lb, bounds.ub)
    elif isinstance(bounds, np.ndarray):
        lower, upper = bounds.T
    else:
        pairs = list(bounds)
        lower, upper = [low for low, _ in pairs], [high for _, high in pairs]
    return _side(lower, -np.inf, size), _side(upper, np.inf, size)


def takes_result(callback: Callable[..., Any]) -> bool:
    """Whether a callback has the form callback(intermediate_result), and not callback(x)."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-in functions have no signature
        return False
