"""The option comm, on three ranks. A fault here may show as a hang, and so a timeout."""

from importlib.util import find_spec
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from mpi4py import MPI
from numpy.testing import assert_allclose, assert_array_equal

import secant

WORLD = MPI.COMM_WORLD
N = 30
OWN = [slice(0, 19), slice(19, 19), slice(19, N)][WORLD.rank]
TARGET, WEIGHT = np.sin(np.arange(N)), 1 + np.arange(N) % 7


def separable(own):
    def objective(x):
        misfit = x - TARGET[own]
        return np.sum(WEIGHT[own] * np.cosh(misfit)), WEIGHT[own] * np.sinh(misfit)

    return objective


def with_total(x):
    """Adds (the sum of x)^2 / 2, which takes the objective's own communication."""
    f, g = separable(OWN)(x)
    total = WORLD.allreduce(x.sum())
    return f + total**2 / 2 / WORLD.size, g + total


def whole(x):
    f, g = separable(slice(N))(x)
    return f + x.sum() ** 2 / 2, g + x.sum()


START = np.ones(N)[OWN]


def raises_from(culprit, error, words):
    if WORLD.rank == culprit:
        return pytest.raises(error, match=words)
    return pytest.raises(secant.RankError, match=f"(?s)rank {culprit} failed: .*{words}")


@pytest.mark.parametrize("options", [{}, {"method": "lsr1"}, {"lower": 0}])
def test_takes_the_steps_of_one_process(options):
    alone = secant.minimize(whole, np.ones(N), max_iterations=8, **options)
    result = secant.minimize(with_total, START, comm=WORLD, max_iterations=8, **options)
    assert result.evaluations == alone.evaluations
    assert result.f == pytest.approx(alone.f, rel=1e-13)
    assert_allclose(result.x, alone.x[OWN], atol=1e-11)


def test_ask_and_tell_on_a_part_of_the_ranks():
    pair = WORLD.Split(WORLD.rank // 2)
    own = slice(N * pair.rank // pair.size, N * (pair.rank + 1) // pair.size)
    solver = secant.Solver(np.ones(N, np.float32)[own], comm=pair, gradient_tolerance=1e-2)
    while solver.running:
        solver.tell(*separable(own)(solver.ask()))
    assert_allclose(solver.result().x, TARGET[own], atol=1e-2)
    del solver
    pair.Free()


def test_an_error_in_the_arguments_of_one_rank():
    with raises_from(1, (TypeError, ValueError), "x"):
        secant.minimize(with_total, "text" if WORLD.rank == 1 else START, comm=WORLD)
    with raises_from(2, ValueError, "memory"):
        secant.minimize(with_total, START, comm=WORLD, memory=7 if WORLD.rank == 2 else 5)


def test_an_exception_in_the_objective_of_one_rank():
    calls = iter(range(3 if WORLD.rank == 2 else 100))

    def failing(x):
        if next(calls, None) is None:
            raise KeyError("no data")
        return separable(OWN)(x)

    with raises_from(2, KeyError, "no data"):
        secant.minimize(failing, START, comm=WORLD)


def test_one_rank_stops_all_or_raises_from_on_iteration():
    watch = (lambda at, x: at.iteration < 3) if WORLD.rank == 1 else None
    result = secant.minimize(with_total, START, comm=WORLD, on_iteration=watch)
    assert (result.status, result.iterations) == ("stopped", 3)
    watch = (lambda at, x: 1 / 0) if WORLD.rank == 0 else None
    with raises_from(0, ZeroDivisionError, "division"):
        secant.minimize(with_total, START, comm=WORLD, on_iteration=watch)


def test_resumes_with_the_same_bits():
    run = {"comm": WORLD, "max_iterations": 7}
    unbroken = secant.minimize(with_total, START, **run)
    with TemporaryDirectory() as folder:  # the ranks would share and clean the root of tmp_path
        file = f"{folder}/run"
        secant.minimize(with_total, START, comm=WORLD, max_iterations=3, checkpoint_file=file)
        resumed = secant.minimize(with_total, START, resume_file=file, **run)
    assert_array_equal(resumed.x, unbroken.x)


@pytest.mark.skipif(find_spec("secant._cuda") is None, reason="secant was built without CUDA")
def test_slices_on_gpus():
    import minigpu

    def on_gpu(x):
        f, g = with_total(x.get())
        return f, minigpu.array(g)

    result = secant.minimize(on_gpu, minigpu.array(START), comm=WORLD, max_iterations=4)
    alone = secant.minimize(whole, np.ones(N), max_iterations=4)
    assert_allclose(result.x.get(), alone.x[OWN], atol=1e-11)


def test_refusals():
    with pytest.raises(TypeError, match="intracommunicator"):
        secant.minimize(with_total, START, comm=MPI.COMM_NULL)
    with pytest.raises(ValueError, match="not for a traced one"):
        secant.minimize(secant.trace(np.sum), START, comm=WORLD)
