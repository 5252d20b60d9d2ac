"""Quasi-Newton methods for millions of variables, on the CPU and on CUDA GPUs."""

import importlib as _importlib
import os as _os
import typing as _typing

# In a conda environment, NumPy loads the environment's libstdc++. If _core came first, it would
# load the system's, which may be too old for a PyTorch that is imported later.
import numpy as _numpy  # noqa: F401

from . import _core
from ._checker import GradientCheck, check_gradient
from ._core import CheckpointError, CudaError
from ._options import MethodInfo, OptionInfo, methods, option_list
from ._ranks import RankError
from ._scipy import lbfgs
from ._solver import Iteration, Result, Seconds, Solver, minimize
from ._trace import Traced, TraceError, trace

__all__ = [
    "CheckpointError",
    "CudaError",
    "GradientCheck",
    "Iteration",
    "MethodInfo",
    "OptionInfo",
    "RankError",
    "Result",
    "Seconds",
    "Solver",
    "TraceError",
    "Traced",
    "check_gradient",
    "lbfgs",
    "methods",
    "minimize",
    "option_list",
    "trace",
]
__version__: str = _core.version

# A forked child has none of OpenMP's idle threads, and would wait for them for ever.
_os.register_at_fork(before=_core.end_threads)

if not _typing.TYPE_CHECKING:  # where it would make every misspelt name valid

    def __getattr__(name: str) -> object:
        """secant.torch and secant.jax import their libraries, and so load on first use."""
        if name in ("torch", "jax"):
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
