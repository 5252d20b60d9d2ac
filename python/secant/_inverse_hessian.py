"""SciPy's hess_inv, filled from a finished solver."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import LbfgsInvHessProduct

from ._solver import Solver


class InverseHessian(LbfgsInvHessProduct):  # type: ignore[misc]
    """Copies the pairs on first use: that costs several iterations, and few callers ask."""

    def __init__(self, solver: Solver[Any], size: int) -> None:
        self._source = solver, size

    def __getattr__(self, name: str) -> Any:
        if "_source" not in self.__dict__:
            raise AttributeError(name)
        solver, size = self.__dict__.pop("_source")
        pairs = solver.pairs()
        steps, changes = (
            np.array([pair[k] for pair in pairs], float).reshape(len(pairs), size) for k in (0, 1)
        )
        super().__init__(steps, changes)
        return getattr(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return LbfgsInvHessProduct, (self.sk, self.yk)
