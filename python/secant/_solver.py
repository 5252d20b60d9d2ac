"""A run that the caller drives, and `minimize`, which drives one."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Arrays, Leaf, Shape, element_index
from ._constraints import Constraints, read_constraints
from ._host import to_float
from ._options import native_options
from ._ranks import native_ranks, together
from ._trace import Traced, compile_objective

Array = TypeVar("Array")


@dataclass(frozen=True)
class Seconds:
    """Where the wall-clock time of a run went. The first three are parts of the total."""

    set_up: float = 0.0
    objective: float = 0.0
    preconditioner: float = 0.0
    total: float = 0.0


@dataclass(frozen=True, eq=False)
class Result(Generic[Array]):
    """The last accepted point. f, the gradient and its norm always belong to x."""

    status: str
    message: str
    f: float
    gradient_norm: float
    iterations: int
    evaluations: int
    gradient_evaluations: int
    x: Array
    gradient: Array | None  # of the smooth part; None before the first evaluation
    plan: str = field(default="", repr=False)  # as Solver.plan
    seconds: Seconds = field(default=Seconds(), repr=False)
    violation: float = 0.0  # the largest, of any constraint
    # One for each row of each constraint, in order. `gradient` is then that of f + multipliers @ c.
    multipliers: NDArray[np.float64] = field(default_factory=lambda: np.empty(0), repr=False)

    @property
    def converged(self) -> bool:
        return self.status == "converged"


@dataclass(frozen=True)
class Iteration:
    """An accepted step."""

    iteration: int
    evaluations: int
    f: float
    gradient_norm: float
    step_length: float


class Solver(Generic[Array]):
    """A run from a copy of x0, where x0 lives: on the CPU or on a CUDA GPU.

    Every array that it returns is a copy of x0's kind, which the caller may keep or change.

    `elements` makes f a sum of terms, where term e reads x.flat[elements[:, e]]. `tell` then takes
    each term's value in place of f, and its partials, shaped like `elements`, for the gradient.

    `Solver(traced, x0, args=..., device=...)` has an objective of its own, for `step` and `run`.

    With `comm`, all ranks make each call together, and must drop their solvers together.
    """

    @overload
    def __init__(
        self, x0: Array | Sequence[float], *, elements: Any = None, **options: Any
    ) -> None: ...
    @overload
    def __init__(self, traced: Traced, x0: Array | Sequence[float], **options: Any) -> None: ...

    def __init__(self, *given: Any, **options: Any) -> None:
        given += tuple(options.pop(name) for name in ("traced", "x0") if name in options)
        if not given or len(given) != 1 + isinstance(given[0], Traced):
            raise TypeError("secant: Solver takes x0, or a function from secant.trace and then x0")
        self._set_up(given[-1], options.pop("elements", None), options, *given[:-1])

    def _set_up(
        self, x0: Any, elements: Any, options: dict[str, Any], objective: Any = None
    ) -> None:
        comm = options.pop("comm", None)
        ranks = None if comm is None else native_ranks(comm)
        with together(comm):
            if ranks and (
                isinstance(objective, Traced) or elements is not None or options.get("constraints")
            ):
                raise ValueError(
                    "secant: comm is for a function that returns f and its gradient, "
                    "and not for a traced one, elements or constraints"
                )
            native, index = self._read_arguments(x0, elements, options, objective)
        self._run = _core.Run(
            self._arrays.space, native, index, self._constrained(self._objective), ranks
        )
        self._wants_gradient = True
        self._run.start(self._arrays.first)
        del self._arrays.first
        if options.get("resume_file"):
            self.load(options["resume_file"])

    def _read_arguments(
        self, x0: Any, elements: Any, options: dict[str, Any], objective: Any
    ) -> tuple[_core.Options, NDArray[np.int64] | None]:
        self._traced = objective if isinstance(objective, Traced) else None
        self._arrays, args = arrays_and_args(objective, x0, options)
        if self._traced and elements is not None:
            raise ValueError(
                "secant: a traced function has terms of its own, so leave out elements"
            )
        constraints = read_constraints(options.pop("constraints", None))
        if constraints and (objective is None or elements is not None):
            raise ValueError(
                "secant: constraints go with minimize or a traced function, "
                "and not with ask and tell or with elements"
            )
        index = None if elements is None else element_index(elements)
        self._partials = None if index is None else index.shape
        self._objective = None
        if objective is not None:
            self._objective = native_objective(objective, self._arrays, self._partials, args)
        native = native_options(options, self._arrays)
        self._functions = native.functions
        self._constraints = None
        if constraints:
            self._constraints = Constraints(constraints, self._arrays, x0, options)
        return native, index

    def _constrained(self, objective: Any) -> Any:
        if self._constraints is None:
            return objective
        if not isinstance(objective, _core.Compiled):
            objective = _core.calling(objective, self._arrays.space)
        return self._constraints.imposed_on(objective)

    def start(self, x0: Array | Sequence[float]) -> None:
        """Begins a new run in the same workspace."""
        self._run.start(self._arrays.take(x0, "x0"))

    @property
    def running(self) -> bool:
        return self._run.running()

    def ask(self) -> Array:
        """The point whose f and gradient are wanted next."""
        x, self._wants_gradient = self._run.ask()
        return self._give(x)

    @property
    def wants_gradient(self) -> bool:
        """False if f alone will do for the point last asked for, as in some trust regions."""
        return self._wants_gradient

    def tell(self, f: Any, gradient: Any = None) -> Iteration | None:
        """Answers `ask`. Returns the iteration, if the point was accepted as a step."""
        if self._partials is None:
            views = None if gradient is None else self._arrays.take(gradient, "the gradient")
            accepted = self._run.tell(to_float(f), views)
        else:
            accepted = self._run.tell_terms(*_take_terms(f, gradient, self._arrays, self._partials))
        return Iteration(*accepted.fields()) if accepted else None

    def step(self) -> Iteration | None:
        """One `ask` and `tell` with the traced function."""
        if self._constraints is None:
            self._require_traced("step")
        accepted = self._run.step()
        return Iteration(*accepted.fields()) if accepted else None

    def run(self) -> Result[Array]:
        """Steps to the end. After Ctrl-C, another call goes on."""
        self._require_traced("run")
        while self.running:
            self._run.step()
        return self.result()

    def set_args(self, *args: Any) -> None:
        """Gives the traced function other arguments, and keeps the set-up and the history.

        The run goes on from the last accepted point, even if it had ended. `start` begins anew.
        """
        traced = self._require_traced("set_args")
        self._arrays.first = self._arrays.take(self.x, "x")
        try:
            self._run.set_objective(
                self._constrained(compile_objective(traced, self._arrays, args))
            )
        finally:
            del self._arrays.first

    def _require_traced(self, name: str) -> Traced:
        if self._traced is None:
            raise TypeError(f"secant: {name} needs Solver(secant.trace(function), x0)")
        return self._traced

    def stop(self) -> None:
        """Ends the run at the last accepted point, with the status "stopped"."""
        self._run.stop()

    @property
    def x(self) -> Array:
        """The last accepted point."""
        return self._give(self._run.x())

    @property
    def plan(self) -> str:
        """A few lines on how it works: the device, the passes, multigrid's levels, the memory."""
        return self._summary().plan

    def result(self) -> Result[Array]:
        summary: Result[Any] = self._summary()
        gradient = self._give(self._run.gradient()) if summary.gradient_evaluations > 0 else None
        if self._constraints is not None:
            summary = replace(summary, multipliers=self._constraints.multipliers(self._run))
        return replace(summary, x=self.x, gradient=gradient)

    def pairs(self) -> list[tuple[Array, Array]]:
        """The pairs (s, y) that a limited-memory method holds, oldest first."""
        held = map(self._run.pair, range(self._run.pairs()))
        return [(self._give(s), self._give(y)) for s, y in held]

    def save(self, file: str | os.PathLike[str]) -> None:
        """Writes a checkpoint of the last accepted point."""
        self._run.save(os.fspath(file))

    def load(self, file: str | os.PathLike[str]) -> None:
        """Goes on from a checkpoint, as if its run had never paused."""
        self._run.load(os.fspath(file))

    def _ask_in_place(self) -> tuple[Array, Array]:
        """The solver's own arrays for the point and its gradient, valid until `tell`."""
        x, gradient = self._run.ask_in_place()
        return self._give(x), self._give(gradient)

    def _renew(self) -> None:
        """Goes on from the last accepted point with another objective, and the same history."""
        self._run.renew()

    def _search(self) -> tuple[float, int]:
        """The search's next trial, as a multiple of its direction, and how many came before it."""
        return self._run.search()

    def _steer(self, length: float, trials: int, *, is_last: bool = False) -> None:
        """Sets what `_search` returns. If `is_last`, the trial is accepted if it lowers f."""
        self._run.steer(length, trials, is_last)

    def _summary(self) -> Result[None]:
        """The result without its arrays, which cost a copy."""
        numbers, plan, seconds, violation = self._run.result()
        return Result(*numbers, None, None, plan, Seconds(*seconds), violation)

    def _give(self, exported: list[Any]) -> Array:
        array: Array = self._arrays.give(exported)
        return array


def value_and_gradient(returned: Any) -> tuple[Any, Any]:
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise TypeError(
            f"secant: the objective must return (f, gradient), not {returned!r:.80}. "
            "secant.trace finds the gradient of a function that is written in NumPy."
        )
    return returned[0], returned[1]


def _take_terms(
    values: Any, partials: Any, arrays: Arrays, shape: Shape
) -> tuple[_core.View, _core.View | None]:
    taken = None if partials is None else arrays.take_leaf(partials, "the gradient", Leaf(shape))
    return arrays.take_leaf(values, "f", Leaf(shape[1:])), taken


def arrays_and_args(
    objective: Any, x0: Any, options: dict[str, Any]
) -> tuple[Arrays, tuple[Any, ...]]:
    """Takes `device` and `args` out of the options. As in SciPy, one argument needs no tuple."""
    device, args = options.pop("device", None), options.pop("args", ())
    args = args if isinstance(args, tuple) else (args,)
    if not isinstance(objective, Traced) and (device is not None or args):
        raise ValueError("secant: device and args are for a function from secant.trace")
    return Arrays(x0, device), args


def native_objective(
    objective: Callable[[Any], Any],
    arrays: Arrays,
    elements_shape: Shape | None = None,
    args: tuple[Any, ...] = (),
) -> Callable[[list[Any]], tuple[Any, Any]] | _core.Compiled:
    """An objective in the form that the library calls."""
    if isinstance(objective, Traced):
        return compile_objective(objective, arrays, args)

    def evaluate(x: list[Any]) -> tuple[Any, Any]:
        f, gradient = value_and_gradient(objective(arrays.give(x)))
        if elements_shape is not None:
            partials = () if gradient is None else gradient  # which is refused for its shape
            return _take_terms(f, partials, arrays, elements_shape)
        return to_float(f), arrays.take(gradient, "the gradient")

    return evaluate


def solver_for(objective: Callable[[Any], Any], x0: Any, options: dict[str, Any]) -> Solver[Any]:
    """A solver that refuses a checkpoint of any other objective."""
    solver: Solver[Any] = Solver.__new__(Solver)
    elements = options.pop("elements", None)
    options["constraints"] = constraints = read_constraints(options.get("constraints"))
    is_called = isinstance(objective, Traced) or constraints or options.get("resume_file")
    is_called = is_called or options.get("comm") is not None
    solver._set_up(x0, elements, options, objective if is_called else None)
    return solver


def _run_on_ranks(
    solver: Solver[Array], comm: Any, on_iteration: Callable[[Iteration, Array], bool | None] | None
) -> Result[Array]:
    """The library calls the objective, so that it can tell the other ranks of an exception."""
    try:
        is_watched = comm.allreduce(on_iteration is not None)
        while solver.running:
            accepted = solver._run.step()
            if not (accepted and is_watched):
                continue
            with together(comm):
                goes_on = on_iteration and on_iteration(Iteration(*accepted.fields()), solver.x)
                stops = goes_on is not None and not goes_on
            if comm.allreduce(stops):
                solver.stop()
        return solver.result()
    except BaseException:
        with suppress(Exception):  # an error in the library has already ended the solver
            solver.stop()
        raise
    finally:
        solver._run.close()


def minimize(
    objective: Callable[[Array], tuple[Any, Any]] | Traced,
    x0: Array | Sequence[float],
    *,
    on_iteration: Callable[[Iteration, Array], bool | None] | None = None,
    **options: Any,
) -> Result[Array]:
    """Minimizes from x0, which is left as it was. `objective(x)` returns f and its gradient.

    x0 is anything that NumPy takes for an array, a DLPack array on the CPU or a CUDA GPU, or nested
    lists, tuples and dicts of those. It may be complex.
    `on_iteration(iteration, x)` follows each step, and may return False to stop the run.
    A function from `trace` returns f alone. It takes the further arguments `args`, and
    `device="cuda"` runs it on a GPU even if x0 is on the host.
    `constraints` takes SciPy's LinearConstraint, NonlinearConstraint and dicts, one or several.
    With an mpi4py communicator as `comm`, x is this rank's slice, and f its share.
    `option_list()` names the options, and `Solver` describes `elements`.
    """
    is_traced = isinstance(objective, Traced)
    if not is_traced:  # it computes its gradient at every call, so f alone would save nothing
        options["lazy_gradient"] = False
    comm = options.get("comm")
    solver: Solver[Array] = solver_for(objective, x0, options)
    if comm is not None:
        return _run_on_ranks(solver, comm, on_iteration)
    try:
        while solver.running:
            if is_traced or solver._constraints is not None:
                iteration = solver.step()
            else:
                iteration = solver.tell(*value_and_gradient(objective(solver.ask())))
            if iteration and on_iteration:
                goes_on = on_iteration(iteration, solver.x)
                if goes_on is not None and not goes_on:
                    break
    finally:
        solver.stop()  # which writes checkpoint_file, so that Ctrl-C loses no step
    return solver.result()
