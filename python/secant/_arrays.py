"""The caller's kind of array: its library, device, shape and type."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _dlpack

Shape = tuple[int, ...]


def to_float(f: Any) -> float:
    """The number in a scalar, or in an array of one entry."""
    try:
        f = _dlpack.detached(f)
        return float(f.item() if hasattr(f, "item") else f)
    except (TypeError, ValueError):
        raise ValueError(f"secant: f must be one real number, not {f!r:.80}") from None


def on_host(values: Any, name: str) -> NDArray[Any]:
    """Host values as float32 if they are, and otherwise as float64."""
    if not isinstance(values, np.ndarray) and hasattr(values, "__dlpack__"):
        values = np.from_dlpack(_dlpack.detached(values))
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"secant: {name} must hold real numbers, not {array.dtype}")
    return np.require(
        array, np.float32 if array.dtype.type is np.float32 else np.float64, ["C", "A"]
    )


def _gpu_index(values: Any) -> int | None:
    return None if isinstance(values, np.ndarray) else _dlpack.gpu_index(values)


def _misfit(name: str, shape: Shape, wanted: Shape) -> ValueError:
    return ValueError(f"secant: {name} has shape {shape}; it must be {wanted}")


def _fitted(view: _core.View, name: str, wanted: Shape) -> _core.View:
    shape = tuple(view.shape)
    if shape not in (wanted, (math.prod(wanted),)):
        raise _misfit(name, shape, wanted)
    return view


def element_index(elements: Any) -> NDArray[np.int64]:
    if _gpu_index(elements) is not None:
        raise ValueError("secant: elements must be on the host")
    index = np.asarray(elements)
    if index.dtype.kind not in "iu" or index.ndim != 2 or len(index) == 0:
        raise ValueError("secant: elements must be integers, in a column for each term")
    return np.require(index, np.int64, ["C", "A"])


class Arrays:
    """Converts to and from arrays like x."""

    def __init__(self, x: Any) -> None:
        self._index = _gpu_index(x)
        self._gpu = None if self._index is None else _dlpack.open_gpu(self._index)
        is_foreign = hasattr(x, "__dlpack__") and not isinstance(x, np.ndarray)
        self._importer = _dlpack.importer_of(x) if is_foreign else None
        self.first = self._view(x, "x")
        self.shape = tuple(self.first.shape)
        self.size = math.prod(self.shape)
        self._bits = self.first.bits
        self.space = _core.Space(self._gpu or _core.Place(), self.shape, self._bits)

    def take(self, values: Any, name: str, shape: Shape | None = None) -> _core.View:
        """A view of values with x's type. They have this shape, by default x's, or are flat."""
        view = self._view(values, name, self._bits)
        if view.bits != self._bits:
            raise TypeError(f"secant: {name} is float{view.bits}; x is float{self._bits}")
        return _fitted(view, name, shape or self.shape)

    def take_option(self, values: Any, name: str) -> _core.View:
        """The same for either type of float. Host values are broadcast."""
        if _gpu_index(values) is None:
            values = on_host(values, name)
            if values.shape != (self.size,):
                try:
                    values = np.broadcast_to(values, self.shape)
                except ValueError:
                    raise _misfit(name, values.shape, self.shape) from None
        return _fitted(self._view(values, name), name, self.shape)

    def give(self, exported: Any) -> Any:
        """An array that secant has made, as the caller's kind."""
        if self._gpu is not None:
            exported = _dlpack.GpuArray(exported, self._gpu)
        elif self._importer is None:
            return np.asarray(exported)
        return self._importer(exported) if self._importer else exported

    def _view(self, values: Any, name: str, host_bits: int | None = None) -> _core.View:
        index = _gpu_index(values)
        if index is None:
            array = on_host(values, name)
            return _core.View(array.astype(f"float{host_bits}", copy=False) if host_bits else array)
        if self._gpu is None or index != self._index:
            place = "the host" if self._gpu is None else f"GPU {self._index}"
            raise ValueError(f"secant: {name} is on GPU {index}; x is on {place}")
        values = _dlpack.detached(values)
        view = _dlpack.borrow(values, self._gpu)
        if view.bits == 0:
            raise TypeError(f"secant: {name} is on a GPU, and so must be float32 or float64")
        # PyTorch's and CuPy's names for a copy in row-major order.
        pack = getattr(values, "contiguous", None) or getattr(values, "copy", None)
        if not view.is_contiguous and pack is not None:
            view = _dlpack.borrow(pack(), self._gpu)
        if not view.is_contiguous:
            raise ValueError(f"secant: {name} is on a GPU, and so must be contiguous")
        return view
