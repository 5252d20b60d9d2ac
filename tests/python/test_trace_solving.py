"""A traced function in minimize, Solver, check_gradient and SciPy."""

import gc
import os
import pickle
import runpy
import signal
import threading
import weakref

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse.linalg
from numpy.testing import assert_allclose, assert_array_equal

import secant

rng = np.random.default_rng(0)


@secant.trace
def smoothing(u, image, weight=4.0):
    slopes = np.sum(np.diff(u, axis=0) ** 2) + np.sum(np.diff(u, axis=1) ** 2)
    return np.sum((u - image) ** 2) + weight * slopes


def smoothed(image, weight=4.0):
    """By a direct solve."""
    down, across = (scipy.sparse.csr_array(np.diff(np.eye(n), axis=0)) for n in image.shape)
    laplacian = scipy.sparse.kronsum(across.T @ across, down.T @ down, "csc")
    matrix = scipy.sparse.identity(image.size, format="csc") + weight * laplacian
    return scipy.sparse.linalg.spsolve(matrix, image.ravel()).reshape(image.shape)


IMAGE = rng.standard_normal((12, 14))
START = np.zeros_like(IMAGE)


def test_it_is_still_the_plain_function():
    assert smoothing(START, IMAGE, weight=1) == np.sum(IMAGE**2)
    assert smoothing.__name__ == "smoothing"
    assert secant.trace(smoothing) is smoothing
    assert pickle.loads(pickle.dumps(smoothing)) is smoothing


@pytest.mark.parametrize("method", [method.name for method in secant.methods()])
def test_every_method(method):
    result = secant.minimize(
        smoothing, START, args=(IMAGE,), method=method, gradient_tolerance=1e-5
    )
    assert result.converged
    assert_allclose(result.x, smoothed(IMAGE), atol=1e-4)


def test_bounds_l1_and_fixed():
    energy = secant.trace(lambda x: np.sum((x - IMAGE) ** 2) / 2)
    fixed = rng.random(IMAGE.shape) < 0.2
    result = secant.minimize(energy, START, lower=-0.5, l1=0.3, fixed=fixed)
    shrunk = np.sign(IMAGE) * np.maximum(abs(IMAGE) - 0.3, 0)
    assert_allclose(result.x, np.where(fixed, 0, np.maximum(shrunk, -0.5)), atol=1e-7)


def test_float32():
    result = secant.minimize(smoothing, START.astype(np.float32), args=IMAGE)
    assert result.converged
    assert result.x.dtype == np.float32
    assert_allclose(result.x, smoothed(IMAGE), atol=1e-3)


def in_a_frame(u):
    return np.pad(u, 1, constant_values=1.0)


def on_a_cylinder(u):
    return np.pad(np.pad(u, [(0, 1), (0, 0)], "wrap"), [(0, 0), (1, 1)])


@pytest.mark.parametrize("extended", [in_a_frame, on_a_cylinder])
def test_multigrid_needs_few_evaluations_on_a_fine_grid(extended):
    @secant.trace
    def poisson(u):
        v = extended(u)
        return (np.sum(np.diff(v, axis=0) ** 2) + np.sum(np.diff(v) ** 2)) / 2 - 10 * u.mean()

    result = secant.minimize(poisson, np.zeros((200, 200)), method="lbfgs-multigrid")
    assert result.converged
    assert result.evaluations < 25
    assert "on their grid" in result.plan


def test_a_rayleigh_quotient():
    @secant.trace
    def quotient(u):
        v = np.pad(u, 1)
        return (np.sum(np.diff(v, axis=0) ** 2) + np.sum(np.diff(v) ** 2)) / np.vdot(u, u)

    result = secant.minimize(quotient, np.ones((150, 150)), method="lbfgs-multigrid")
    assert result.f == pytest.approx(8 * np.sin(np.pi / 302) ** 2, rel=1e-8)
    assert result.evaluations < 50


def test_a_regression_with_its_noise_level():
    matrix, samples = rng.standard_normal((300, 40)), rng.standard_normal(300)

    @secant.trace
    def likelihood(p):
        misses = (matrix @ p["w"] + p["b"] - samples) / np.exp(p["log_sigma"])
        return np.sum(misses**2 / 2 + p["log_sigma"])

    start = {"log_sigma": 0.0, "b": 0.0, "w": np.zeros(40)}
    found = secant.minimize(likelihood, start, gradient_tolerance=1e-6).x
    weights, squares, *_ = np.linalg.lstsq(np.c_[matrix, np.ones(300)], samples, rcond=None)
    assert_allclose([*found["w"], found["b"]], weights, atol=1e-7)
    assert np.exp(2 * found["log_sigma"]) == pytest.approx(squares[0] / 300)


def test_any_number_of_threads_gives_the_same_bits():
    image = rng.standard_normal((300, 400))
    one, three = (
        secant.minimize(smoothing, 0 * image, args=image, threads=threads, max_iterations=5)
        for threads in (1, 3)
    )
    assert "3 threads" in three.plan
    assert_array_equal(one.x, three.x)


def test_a_checkpoint(tmp_path):
    file, options = tmp_path / "run.ckpt", {"args": (IMAGE,), "gradient_tolerance": 1e-9}
    whole = secant.minimize(smoothing, START, **options)
    secant.minimize(
        smoothing,
        START,
        checkpoint_file=file,
        on_iteration=lambda at, _: at.iteration < 4,
        **options,
    )
    assert_array_equal(secant.minimize(smoothing, START, resume_file=file, **options).x, whole.x)
    with pytest.raises(secant.CheckpointError):
        secant.minimize(smoothing, START, resume_file=file, **options | {"args": (IMAGE + 1,)})


@pytest.mark.parametrize("method", ["lbfgs", "lbfgs-multigrid"])
def test_a_time_loop(method):
    solver = secant.Solver(smoothing, START, args=(IMAGE,), method=method, gradient_tolerance=1e-9)
    u, wanted = solver.run().x, smoothed(IMAGE)
    for weight in (1.0, 0.0, 2):
        solver.set_args(u, weight)
        u, wanted = solver.run().x, smoothed(wanted, weight)
        assert_allclose(u, wanted, atol=1e-7)


def test_a_time_loop_frees_its_arrays_without_the_collector():
    made = []

    def kept(array):
        made.append(weakref.ref(array))
        return array

    @secant.trace
    def energy(x, shift):
        joined = np.concatenate([x, kept(np.full(5000, shift))])
        return np.sum(np.pad(joined, 1) ** 2) + np.sum(x[kept(np.arange(5000) ** 2 % 5000)] ** 4)

    gc.disable()
    try:
        solver = secant.Solver(energy, np.ones(5000), args=1.0)
        for shift in range(5):
            solver.set_args(float(shift))
        assert sum(reference() is not None for reference in made) <= 2
    finally:
        gc.enable()


def test_new_arguments_that_cannot_be_traced_leave_the_solver_as_it_was():
    solver = secant.Solver(smoothing, START, args=(IMAGE,))
    with pytest.raises(ValueError, match="broadcast"):
        solver.set_args(IMAGE.T)
    assert_allclose(solver.run().x, smoothed(IMAGE), atol=1e-4)


def test_ctrl_c_stops_a_run_and_other_threads_run_meanwhile():
    energy = secant.trace(lambda x: np.sum(np.diff(x, 2) ** 2) - x.mean())
    solver = secant.Solver(
        energy, np.zeros(100_000), fixed=[0, 1], max_iterations=10**9, max_evaluations=10**9
    )
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.run()
    before = solver.result().evaluations
    solver.step()
    assert solver.result().evaluations == before + 1


def test_check_gradient():
    assert secant.check_gradient(smoothing, IMAGE, args=(START,)).passed


def test_as_a_method_of_scipy():
    @secant.trace
    def rosenbrock(x, a):
        return np.sum(a * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    seen, problem = [], {"x0": np.zeros(30), "bounds": [(None, 0.9)] * 30, "tol": 1e-12}
    found = scipy.optimize.minimize(
        rosenbrock, args=(100,), method=secant.lbfgs, callback=seen.append, **problem
    )
    wanted = scipy.optimize.minimize(scipy.optimize.rosen, jac=scipy.optimize.rosen_der, **problem)
    assert found.success
    assert len(seen) == found.nit <= found.nfev < 2 * found.nit
    assert_allclose(found.x, wanted.x, atol=1e-5)
    by_scipy = scipy.optimize.minimize(
        rosenbrock.value_and_gradient, args=(100,), jac=True, **problem
    )
    assert_allclose(by_scipy.x, wanted.x, atol=1e-5)


class Model:
    stiffness = 1.0

    def __init__(self):
        self.rest = np.ones(5000)

    @secant.trace
    def energy(self, x, load):
        return self.stiffness * np.sum((x - 2 * self.rest) ** 2) - SETTINGS["gain"] * (load @ x)


SETTINGS = {"gain": 1.0}


def test_value_and_gradient_sees_every_change(monkeypatch):
    model, x, load = Model(), np.zeros(5000), np.ones(5000)
    for change in (
        lambda: None,
        lambda: model.rest.__imul__(-1),
        lambda: load.__setitem__(17, 5),
        lambda: monkeypatch.setattr(Model, "stiffness", 3.0),
        lambda: monkeypatch.setitem(SETTINGS, "gain", 2.0),
        lambda: setattr(model, "rest", np.arange(5000.0)),
    ):
        change()
        wanted = -4 * model.stiffness * model.rest - SETTINGS["gain"] * load
        assert_array_equal(model.energy.value_and_gradient(x, load)[1], wanted)


def test_value_and_gradient_traces_once(capsys):
    @secant.trace
    def energy(x):
        print(type(x).__name__)
        return np.sum(IMAGE * x**2)

    for scale in (1.0, 2.0, 3.0):
        assert_array_equal(energy.value_and_gradient(START + scale)[1], 2 * scale * IMAGE)
    assert capsys.readouterr().out.split() == ["Symbolic", "ndarray"]  # the trace and its check
    assert energy.value_and_gradient(np.ones(14))[1].shape == (14,)


def test_a_function_whose_file_has_since_been_edited(tmp_path):
    file = tmp_path / "energy.py"
    file.write_text("def energy(x):\n    return ((x - 1) ** 2).sum()\n")
    energy = runpy.run_path(str(file))["energy"]
    file.write_text("def energy(x):\n    return (x, 'half done\n")
    assert_allclose(secant.minimize(secant.trace(energy), np.zeros(3)).x, 1)
