"""A method for scipy.optimize.minimize. SciPy is imported only when it is called."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ._differences import Map, Vector
from ._options import option_list
from ._scipy_problem import Objective, split_bounds, takes_result
from ._solver import Solver

_MAX_MEMORY = 100
# L-BFGS-B's statuses and messages, which callers compare with.
_ENDINGS = {
    "converged": (0, "CONVERGENCE: NORM OF PROJECTED GRADIENT <= PGTOL"),
    "small_decrease": (0, "CONVERGENCE: RELATIVE REDUCTION OF F <= FACTR*EPSMCH"),
    "iteration_limit": (1, "STOP: TOTAL NO. OF ITERATIONS REACHED LIMIT"),
    "evaluation_limit": (1, "STOP: TOTAL NO. OF F,G EVALUATIONS EXCEEDS LIMIT"),
    "stopped": (99, "`callback` raised `StopIteration`."),
}


def _warn(message: str, category: type[Warning]) -> None:
    warnings.warn(message, category, stacklevel=5)  # at the call of scipy.optimize.minimize


def _own_options(others: dict[str, Any]) -> dict[str, Any]:
    """secant's options among those that L-BFGS-B's leave over. The rest get SciPy's warnings."""
    from scipy.optimize import OptimizeWarning

    for name in ("hess", "hessp", "constraints"):
        if others.pop(name, None) not in (None, (), []):
            _warn(f"secant.lbfgs does not use {name}", RuntimeWarning)
    known = {option.name for option in option_list()}
    if unknown := others.keys() - known - {"disp", "iprint"}:
        _warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning)
    return {name: others[name] for name in others.keys() & known}


def _memory(maxcor: int) -> int:
    if maxcor > _MAX_MEMORY:
        _warn(f"secant.lbfgs keeps {_MAX_MEMORY} pairs, not maxcor={maxcor}", RuntimeWarning)
    return min(maxcor, _MAX_MEMORY)


@contextlib.contextmanager
def _map_of(workers: int | Map | None) -> Iterator[Map]:
    if callable(workers):
        yield workers
    elif workers is None or workers == 1:
        yield map
    else:
        import multiprocessing

        with multiprocessing.Pool(None if workers == -1 else workers) as pool:
            yield pool.map


def _drive(
    solver: Solver[Vector], objective: Objective, callback: Callable[..., Any] | None, maxfun: float
) -> str | None:
    """Runs to the end. Returns the status, if it was not the solver that ended the run."""
    from scipy.optimize import OptimizeResult

    wants_result = callback is not None and takes_result(callback)
    while solver.running:
        iteration = solver.tell(*objective(solver.ask))
        if iteration is None:
            continue
        try:
            if callback is not None and wants_result:
                callback(intermediate_result=OptimizeResult(x=solver.x, fun=iteration.f))
            elif callback is not None:
                callback(solver.x)
        except StopIteration:
            return "stopped"
        if objective.calls > maxfun and solver.running:
            return "evaluation_limit"
    return None


def lbfgs(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | bool | None = None,
    *,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    maxcor: int = 10,
    gtol: float | None = None,
    ftol: float | None = None,
    maxiter: float = 15000,
    maxfun: float = 15000,
    maxls: int = 20,
    eps: Any = None,
    finite_diff_rel_step: Any = None,
    workers: int | Map | None = None,
    **others: Any,
) -> Any:
    """L-BFGS-B's arguments and OptimizeResult: scipy.optimize.minimize(..., method=secant.lbfgs).

    The test on f applies only if `ftol` or `tol` is given. secant's own options may be given too.
    """
    from scipy.optimize import OptimizeResult

    from ._inverse_hessian import InverseHessian

    for name, value in (("maxcor", maxcor), ("maxls", maxls)):
        if value < 1:
            raise ValueError(f"secant: {name} is {value}; it must be at least 1")
    x0 = np.ravel(x0)
    lower, upper = split_bounds(bounds, x0.size)
    options = {
        "memory": _memory(maxcor),
        "gradient_tolerance": tol if gtol is None else gtol,
        "function_tolerance": tol if ftol is None else ftol,
        "max_iterations": int(min(maxiter, 2**62)),
        "max_trials": maxls,
        "lower": lower,
        "upper": upper,
    } | _own_options(others)
    solver: Solver[Vector] = Solver(x0, **options)
    try:
        with _map_of(None if jac else workers) as map_:
            limits, steps = (options["lower"], options["upper"]), (eps, finite_diff_rel_step)
            objective = Objective(fun, jac, args, limits, steps, map_)
            ending = _drive(solver, objective, callback, maxfun)
    finally:
        solver.stop()
    result = solver.result()
    status, message = _ENDINGS.get(ending or result.status, (2, f"ABNORMAL: {result.message}"))
    return OptimizeResult(
        fun=result.f,
        jac=result.gradient,
        nfev=objective.calls,
        njev=result.gradient_evaluations,
        nit=result.iterations,
        status=status,
        message=message,
        x=result.x,
        success=status == 0,
        hess_inv=InverseHessian(solver, x0.size),
    )
