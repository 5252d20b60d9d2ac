"""Quasi-Newton methods for millions of variables, on the CPU and on CUDA GPUs."""

import os as _os

from . import _core
from ._checker import GradientCheck, check_gradient
from ._core import CheckpointError, CudaError
from ._options import MethodInfo, OptionInfo, methods, option_list
from ._scipy import lbfgs
from ._solver import Iteration, Result, Solver, minimize

__all__ = [
    "CheckpointError",
    "CudaError",
    "GradientCheck",
    "Iteration",
    "MethodInfo",
    "OptionInfo",
    "Result",
    "Solver",
    "check_gradient",
    "lbfgs",
    "methods",
    "minimize",
    "option_list",
]
__version__: str = _core.version

# A forked child has none of OpenMP's idle threads, and would wait for them for ever.
_os.register_at_fork(before=_core.end_threads)
