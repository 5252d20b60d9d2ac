"""Runs a function on a stand-in for x, and checks the trace against the function itself."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import linecache
import math
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core, _dlpack
from .._arrays import Arrays
from . import lazy, windows
from .array import Symbolic, as_lazy
from .context import Origin, TraceError, current, is_users, tracing, untraceable
from .lowered import Lowered
from .parts import Layout
from .rebinding import Rebinder


def _definition(function: Any) -> Origin:
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    if code is None:
        return None
    # The line with `def` follows the decorators. The file is not parsed, since it may have changed.
    file, first = code.co_filename, code.co_firstlineno
    lines = linecache.getlines(file)[first - 1 :]
    return file, first + sum(1 for _ in itertools.takewhile(_is_decorator, lines))


def _is_decorator(line: str) -> bool:
    return line.lstrip().startswith("@")


class Call:
    """A function, with the x and the further arguments that it is traced for."""

    def __init__(self, function: Callable[..., Any], arrays: Arrays, args: tuple[Any, ...]) -> None:
        if arrays.size == 0:
            raise ValueError("secant: x has no entries, so there is nothing to trace")
        self.function, self.arrays = function, arrays
        self.args = [self._on_host(arg, f"args[{k}]") for k, arg in enumerate(args)]
        self.shapes = [
            (*leaf.shape, 2) if leaf.is_complex else leaf.shape for leaf in arrays.leaves
        ]
        self.offsets = [0, *itertools.accumulate(map(math.prod, self.shapes))][:-1]

    def _on_host(self, arg: Any, name: str) -> Any:
        """The function runs in NumPy, so another library's array is given to it as NumPy's."""
        if isinstance(arg, np.ndarray) or not hasattr(arg, "__dlpack__"):
            return arg
        if _dlpack.gpu_index(arg) is None:
            return np.from_dlpack(_dlpack.exportable(arg))
        return self.arrays.fetch(arg, name, may_be_complex=True)

    def plain(self, x: list[NDArray[Any]]) -> Any:
        with np.errstate(all="ignore"):
            return self.function(self.arrays.tree.build(leaf.copy() for leaf in x), *self.args)

    def _symbolic(self, stand_in: Callable[[Any], Any] = lambda value: value) -> Any:
        places = zip(self.arrays.leaves, self.offsets, strict=True)
        x = (Symbolic(lazy.variables(leaf.shape, at, leaf.is_complex)) for leaf, at in places)
        current().wanted_values = None
        try:
            return stand_in(self.function)(self.arrays.tree.build(x), *map(stand_in, self.args))
        except RecursionError:
            raise
        except Exception as error:
            if (wanted := current().wanted_values) is not None:
                raise wanted from None
            if isinstance(error, TraceError):
                raise
            failure = error
        self.plain(self.arrays.on_host())  # if this fails too, the mistake is the function's own
        frames = traceback.extract_tb(failure.__traceback__)
        lines = [(f.filename, f.lineno or 0) for f in frames if is_users(f.filename)]
        raise untraceable(
            f"It works on a NumPy array, but on a traced one it raised {failure!r}.",
            "Use only the NumPy functions that the manual's page on tracing lists.",
            lines[-1] if lines else None,
        ) from failure

    @contextlib.contextmanager
    def traced(self) -> Iterator[lazy.Lazy]:
        """Gives what the function returns, which can be read until the block ends."""
        with tracing() as context:
            try:
                try:
                    result = self._symbolic()
                except TraceError:
                    if context.wanted_values is None:
                        raise
                    result = None
                if context.wanted_values is not None and result is None:
                    result = self._symbolic(Rebinder().stand_in)
                context.definition = _definition(self.function)
                if result is None or (
                    isinstance(result, tuple) and len({*map(np.shape, result)}) > 1
                ):
                    raise untraceable(f"It returns {result!r:.80}.", "Return f alone.")
                yield as_lazy(result)
            except RecursionError:
                raise untraceable(
                    "An array comes from too long a chain of operations.",
                    "Replace Python's loops by operations on whole arrays.",
                    _definition(self.function),
                ) from None

    def layout(self, dtype: Any) -> Layout:
        leaves = list(zip(self.offsets, self.shapes, strict=True))
        n = self.arrays.size
        return Layout(n, dtype, windows.lattices([*self.shapes, *current().shapes], leaves, n))


def check(lowered: Lowered, call: Call, value_of: Callable[[Any], Any]) -> None:
    """Compares f with the plain function's near x0. At x0 itself, often 0, a fault could hide."""
    leaves = call.arrays.leaves
    space = _core.Space(_core.Place(), [(leaf.shape, leaf.is_complex) for leaf in leaves], 64)
    evaluate = _core.Evaluation(space, lowered.compiled(call.arrays.size, 64), _core.Options())
    random = np.random.default_rng(0)

    def nudged(x: list[NDArray[Any]], by: float) -> list[NDArray[Any]]:
        def nudge(leaf: NDArray[Any]) -> NDArray[Any]:
            reals = leaf.reshape(-1).view(float)
            moved = random.random(reals.size)
            moved *= by * (float(np.abs(reals).max(initial=0)) or 1)
            moved += reals
            return moved.view(leaf.dtype).reshape(leaf.shape)

        return [*map(nudge, x)]

    def both(x: list[NDArray[Any]]) -> NDArray[Any]:
        return np.array([value_of(call.plain(x)), evaluate([*map(_core.View, x)])[0]], float)

    start = call.arrays.on_host()
    for distance in (1e-2, 1e-6, 0):  # the function's domain may be small
        x = nudged(start, distance)
        with contextlib.suppress(*((ArithmeticError, ValueError) if distance else ())):
            if np.isfinite((values := both(x))[0]):
                break
    else:
        return
    error = values[1] - values[0]
    if abs(error) <= 1e-8 * abs(values[0]):
        return
    # Where f cancels, the error may be rounding. Then it changes wildly from one point to the next.
    nearby = (both(nudged(x, 1e-4 * (distance or 1e-8))) for _ in range(4))
    rounding = max(abs(traced - plain - error) for plain, traced in nearby)
    if not abs(error) <= 10 * rounding or value_of(call.plain(x)) != values[0]:
        raise untraceable(
            f"Near x0, the function returns {values[0]}, but its trace gives {values[1]}.",
            "A traced function must depend only on its arguments and on what it closes over, and "
            "must not change an array that it has already used, or one that has another name.",
        )
