"""secant.lbfgs against SciPy's own L-BFGS-B, in calls that differ only in `method`."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import (
    Bounds,
    LbfgsInvHessProduct,
    OptimizeResult,
    OptimizeWarning,
    minimize,
    rosen,
    rosen_der,
)

import secant
from problems import Bowl, rosenbrock, rosenbrock_start

X0 = rosenbrock_start(6)
BOWL = Bowl(6)
METHODS = (secant.lbfgs, "L-BFGS-B")
each_method = pytest.mark.parametrize("method", METHODS)


def both(fun, x0, **arguments):
    return [minimize(fun, x0, method=method, **arguments) for method in METHODS]


def ending(result):
    return result.success, result.status, result.message


def bowl_value(x):
    return BOWL(x)[0]


def test_every_field_matches():
    ours, theirs = both(rosenbrock, X0, jac=True, options={"ftol": 0, "gtol": 1e-8})
    assert type(ours) is OptimizeResult
    assert ours.keys() == theirs.keys()
    assert ending(ours) == ending(theirs)
    for name in ("x", "jac"):
        assert (type(ours[name]), ours[name].dtype) == (np.ndarray, theirs[name].dtype)
        assert_allclose(ours[name], theirs[name], atol=1e-7)
    assert ours.fun == pytest.approx(theirs.fun, abs=1e-14)
    for name in ("nit", "nfev", "njev"):
        assert type(ours[name]) is int
        assert ours[name] == pytest.approx(theirs[name], rel=0.2)
    assert (type(ours.success), type(ours.status)) == (bool, int)


@pytest.mark.parametrize("maxcor", [2, 10])
def test_the_first_steps_and_hess_inv_are_scipys(maxcor):
    ours, theirs = both(BOWL, np.zeros(6), jac=True, options={"maxiter": 2, "maxcor": maxcor})
    assert (ours.nit, ours.nfev, ours.njev) == (theirs.nit, theirs.nfev, theirs.njev)
    assert_allclose(ours.x, theirs.x)
    # SciPy leaves out the pair of the last step.
    assert_allclose(ours.hess_inv.sk[:-1], theirs.hess_inv.sk)
    assert_allclose(ours.hess_inv.yk[:-1], theirs.hess_inv.yk)


def test_hess_inv_is_the_bfgs_matrix_of_the_last_steps():
    points = []
    options = {"maxiter": 9, "maxcor": 4}
    result = minimize(
        rosen, X0, jac=rosen_der, method=secant.lbfgs, callback=points.append, options=options
    )
    expected = identity = np.eye(6)
    for before, after in zip(points[-5:-1], points[-4:], strict=True):
        s, y = after - before, rosen_der(after) - rosen_der(before)
        left = identity - np.outer(s, y) / (s @ y)
        expected = left @ expected @ left.T + np.outer(s, s) / (s @ y)
    assert isinstance(result.hess_inv, LbfgsInvHessProduct)
    assert_allclose(pickle.loads(pickle.dumps(result)).hess_inv.todense(), expected)
    assert_allclose(result.hess_inv @ X0, expected @ X0)


def test_a_start_at_the_minimum():
    ours, theirs = both(rosenbrock, np.ones(6), jac=True)
    assert (ours.nit, ours.nfev, *ending(ours)) == (theirs.nit, theirs.nfev, *ending(theirs))
    assert_array_equal(ours.hess_inv.todense(), theirs.hess_inv.todense())


@pytest.mark.parametrize("jac", [True, "function", None, False, "2-point"])
@each_method
def test_each_form_of_jac_with_args_and_honest_counts(method, jac):
    calls = []

    def fun(x, shift):
        calls.append(x)
        f, g = BOWL(x - shift)
        return (np.array([f]), list(g)) if jac is True else f

    def gradient(x, shift):
        return BOWL(x - shift)[1]

    given = gradient if jac == "function" else jac
    result = minimize(fun, np.zeros(6), args=3, jac=given, method=method)
    assert result.success
    assert_allclose(result.x, BOWL.centre + 3, atol=1e-4)
    assert result.nfev == len(calls) == result.njev * (1 if jac in (True, "function") else 7)
    assert len({x.tobytes() for x in calls}) == len(calls)  # each is a copy, still intact


@pytest.mark.parametrize("x0", [[0, 1, 2, 3, 4, 5], np.arange(6), np.arange(12.0)[::2]])
def test_lists_integers_and_strides(x0):
    ours, theirs = both(BOWL, x0, jac=True)
    assert ours.x.dtype == theirs.x.dtype
    assert_allclose(ours.x, theirs.x, atol=1e-4)


def test_one_variable_with_a_scalar_gradient():
    ours, theirs = both(lambda x: (x - 2) ** 2, 0, jac=lambda x: 2 * (x[0] - 2))
    assert_allclose(ours.x, theirs.x, strict=True)


@pytest.mark.parametrize("jac", [True, None])
def test_float_stays_float(jac):
    result = minimize(BOWL if jac else bowl_value, np.zeros(6, "f4"), jac=jac, method=secant.lbfgs)
    assert result.x.dtype == np.float32
    assert_allclose(result.x, BOWL.centre, atol=1e-3)


@pytest.mark.parametrize("jac", [True, None])
@pytest.mark.parametrize(
    "bounds",
    [
        [(None, 1), (0, None), (None, None), (-1, -0.5), (-np.inf, np.inf), (np.array([1]), 2)],
        [(0.5, 0.5), *[(-1, 1)] * 5],
        [(-1, 1)],
        [(None, None)] * 6,
        np.tile([-1, 1], (6, 1)),
        Bounds(-1, 1),
        Bounds(np.linspace(-2, 1, 6), np.inf),
    ],
)
def test_each_form_of_bounds(bounds, jac):
    ours, theirs = both(BOWL if jac else bowl_value, np.full(6, 9), jac=jac, bounds=bounds)
    assert ours.success
    assert_allclose(ours.x, theirs.x, atol=1e-4)
    assert ours.fun == pytest.approx(theirs.fun, abs=1e-8)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_differences_stay_within_the_bounds(dtype):
    lower, upper = np.array([0.1, 0.1, 0.1, -3, -3, 0]), np.array([0.1001, 0.3, 1, -2, 0, 1e-9])

    def guarded(x):
        assert ((lower <= x) & (x <= upper)).all()
        return bowl_value(x)

    result = minimize(guarded, np.zeros(6, dtype), bounds=Bounds(lower, upper), method=secant.lbfgs)
    assert_allclose(result.x, BOWL.minimum(lower, upper), atol=1e-3)


def test_equal_bounds_everywhere():
    ours, theirs = both(bowl_value, np.zeros(6), bounds=[(1, 1)] * 6)
    assert (ours.success, ours.fun, ours.nfev) == (theirs.success, theirs.fun, theirs.nfev)


@pytest.mark.parametrize("eps", [1e-3, np.linspace(1e-4, 1e-2, 6)])
def test_eps_is_the_step_of_the_differences(eps):
    options = {"eps": eps, "gtol": 1e9}  # which ends the run at x0
    ours, theirs = both(rosen, X0, options=options)
    assert_allclose(ours.jac, theirs.jac)
    assert not np.allclose(ours.jac, rosen_der(X0))


def test_a_relative_step():
    options = {"finite_diff_rel_step": 1e-3, "gtol": 1e9}
    ours, theirs = both(rosen, X0, jac="2-point", options=options)
    assert_allclose(ours.jac, theirs.jac)


# JAX, where another test has loaded it, warns of any fork. The workers do not use it.
@pytest.mark.filterwarnings("ignore:os.fork:RuntimeWarning")
def test_workers_take_the_differences():
    batches = []

    def workers(function, points):
        batches.append(list(points))
        return map(function, batches[-1])

    alone, mapped, pooled = (
        minimize(bowl_value, X0, method=secant.lbfgs, options={"workers": w})
        for w in (None, workers, 2)
    )
    assert np.shape(batches) == (alone.njev, 6, 6)
    assert_array_equal(mapped.x, alone.x)
    assert_array_equal(pooled.x, alone.x)


@each_method
def test_both_forms_of_callback(method):
    points, values = [], []

    def new_form(intermediate_result):
        assert intermediate_result.fun == rosenbrock(intermediate_result.x)[0]
        values.append(intermediate_result.fun)

    result = minimize(rosenbrock, X0, jac=True, method=method, callback=points.append)
    minimize(rosenbrock, X0, jac=True, method=method, callback=new_form)
    assert len(points) == result.nit
    assert values == [rosenbrock(x)[0] for x in points]
    assert_array_equal(points[-1], result.x)


def test_a_callback_may_raise_stop_iteration():
    def stop(_):
        raise StopIteration

    ours, theirs = both(rosenbrock, X0, jac=True, callback=stop)
    assert (ours.nit, *ending(ours)) == (theirs.nit, *ending(theirs))


@pytest.mark.parametrize(
    "arguments",
    [
        {"options": {"maxiter": 3}},
        {"options": {"maxfun": 4, "maxiter": np.inf}},
        {"options": {"maxfun": 30}, "jac": None},
        {"options": {"ftol": 1e-2, "maxiter": 1e4}},
        {"options": {"gtol": 1e-2}},
        {"tol": 1e-2, "options": {"gtol": 0}},
        {"tol": 1e-2, "options": {"ftol": 0}},
    ],
)
def test_each_limit_and_tolerance_ends_the_run_where_scipys_does(arguments):
    arguments = {"jac": lambda x: BOWL(x)[1]} | arguments
    ours, theirs = both(bowl_value, np.zeros(6), **arguments)
    assert (ours.nit, ours.nfev, *ending(ours)) == (theirs.nit, theirs.nfev, *ending(theirs))


def test_f_is_tested_only_on_request():
    ours, theirs = both(lambda x: 1e9 + rosen(x), X0, jac=rosen_der)
    assert np.abs(theirs.jac).max() > 1  # and yet it reports success
    assert ours.success
    assert np.abs(ours.jac).max() <= 1e-5


def test_a_wrong_gradient_ends_abnormally_within_maxls():
    ours, theirs = both(rosen, X0, jac=lambda x: -rosen_der(x), options={"maxls": 3})
    assert (ours.success, ours.status, ours.nfev) == (theirs.success, theirs.status, theirs.nfev)
    assert ours.message.startswith(theirs.message)
    assert_array_equal(ours.x, X0)


@each_method
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1)] * 5}, "bounds"),
        ({"bounds": [(1, 0)] * 6}, "upper"),
        ({"options": {"maxls": 0}}, "maxls"),
    ],
)
def test_bad_arguments_raise_value_error(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        minimize(rosen, X0, method=method, **arguments)


@each_method
@pytest.mark.parametrize(
    ("arguments", "category"),
    [
        ({"options": {"xtol": 1}}, OptimizeWarning),
        ({"hess": np.diag}, RuntimeWarning),
    ],
)
def test_what_is_ignored_gets_a_warning_at_the_call(method, arguments, category):
    with pytest.warns(category) as caught:
        minimize(BOWL, X0, jac=True, method=method, **arguments)
    assert caught[0].filename == __file__


def test_secants_own_options_pass_and_a_large_maxcor_is_cut():
    options = {"l1": 1, "threads": 1, "disp": False, "iprint": -1, "maxcor": 500}
    with pytest.warns(RuntimeWarning, match="keeps 100 pairs"):
        result = minimize(BOWL, X0, jac=True, method=secant.lbfgs, options=options)
    assert_allclose(result.x, BOWL.minimum(l1=1), atol=1e-5)
