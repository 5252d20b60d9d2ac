import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import secant
from problems import rosenbrock, rosenbrock_start

X0 = rosenbrock_start(10)


def finish(solver):
    while solver.running:
        f, g = rosenbrock(solver.ask())
        solver.tell(f, g if solver.wants_gradient else None)
    return solver.result()


def assert_same_run(result, expected):
    assert_array_equal(result.x, expected.x)
    assert (result.status, result.iterations) == (expected.status, expected.iterations)


def test_stepping_is_minimize_and_a_solver_starts_again():
    expected = secant.minimize(rosenbrock, X0)
    solver = secant.Solver(np.zeros(10))
    finish(solver)
    solver.start(X0)
    assert_same_run(finish(solver), expected)


def test_a_lazy_run_asks_for_fewer_gradients():
    result = finish(secant.Solver(X0, method="lsr1-lu", lazy_gradient=True))
    assert result.converged
    assert result.gradient_evaluations < result.evaluations


def test_calls_out_of_turn_are_refused_and_lose_nothing():
    solver = secant.Solver(X0)
    assert solver.result().gradient is None
    with pytest.raises(RuntimeError, match="tell must follow ask"):
        solver.tell(0, X0)
    solver.ask()
    with pytest.raises(ValueError, match="shape"):
        solver.tell(0, X0[1:])
    assert_same_run(finish(solver), secant.minimize(rosenbrock, X0))
    with pytest.raises(RuntimeError, match="after the run ended"):
        solver.ask()


def test_the_pairs_are_the_last_steps():
    points = []
    secant.minimize(rosenbrock, X0, memory=3, on_iteration=lambda _, x: points.append(x))
    solver = secant.Solver(X0, memory=3, max_iterations=8)
    finish(solver)
    steps, changes = zip(*solver.pairs(), strict=True)
    assert_allclose(steps, np.diff(points[4:8], axis=0))
    assert_allclose(changes, np.diff([rosenbrock(x)[1] for x in points[4:8]], axis=0))


def test_a_loaded_run_goes_on_as_if_it_had_never_paused(tmp_path):
    first = secant.Solver(X0)
    for _ in range(12):
        first.tell(*rosenbrock(first.ask()))
    first.save(tmp_path / "run")
    second = secant.Solver(np.zeros(10))
    second.load(tmp_path / "run")
    assert_same_run(finish(second), finish(first))


def test_an_interrupted_run_leaves_its_checkpoint(tmp_path):
    def interrupt(iteration, _):
        if iteration.iteration == 9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        secant.minimize(rosenbrock, X0, checkpoint_file=tmp_path / "run", on_iteration=interrupt)
    solver = secant.Solver(np.zeros(10), resume_file=tmp_path / "run")
    assert solver.result().iterations == 9
    assert_same_run(finish(solver), secant.minimize(rosenbrock, X0))


def test_a_missing_checkpoint_is_an_os_error(tmp_path):
    with pytest.raises(secant.CheckpointError, match="absent") as caught:
        secant.Solver(X0, resume_file=tmp_path / "absent")
    assert isinstance(caught.value, OSError)
