"""constraints=, against closed forms and SciPy's own methods."""

from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import aslinearoperator

import secant
from test_manual import run_snippets

RANDOM = np.random.default_rng(22)
TARGET = RANDOM.normal(size=12)
A, B = RANDOM.normal(size=(4, 12)), RANDOM.normal(size=4)
# The projection of TARGET onto A x = B, where x - TARGET + A'y = 0.
Y = np.linalg.solve(A @ A.T, A @ TARGET - B)
PROJECTION = TARGET - A.T @ Y


def distance(x):
    return np.sum((x - TARGET) ** 2) / 2, x - TARGET


def product(x):
    return A @ x


PLANES = {
    "dense": LinearConstraint(A, B, B),
    "sparse": LinearConstraint(sparse.csc_array(A), B, B),
    "rows": [LinearConstraint(row, b, b) for row, b in zip(A, B, strict=True)],
    "jacobian": NonlinearConstraint(product, B, B, jac=lambda x: A),
    "sparse jacobian": NonlinearConstraint(product, B, B, jac=lambda x: sparse.coo_matrix(A)),
    "operator": NonlinearConstraint(product, B, B, jac=lambda x: aslinearoperator(A)),
    "differences": NonlinearConstraint(product, B, B),
    "dict": {"type": "eq", "fun": lambda x, b: A @ x - b, "jac": lambda x, b: A, "args": (B,)},
    "dicts": tuple({"type": "eq", "fun": lambda x, k=k: A[k] @ x - B[k]} for k in range(4)),
    "traced": NonlinearConstraint(secant.trace(product), B, B),
}


@pytest.mark.parametrize("name", PLANES)
def test_every_kind_of_constraint_gives_the_projection(name):
    result = secant.minimize(distance, np.zeros(12), constraints=PLANES[name])
    assert result.converged, result.message
    assert_allclose(result.x, PROJECTION, atol=1e-5)
    assert_allclose(result.multipliers, Y, atol=1e-5)
    assert result.f == pytest.approx(distance(result.x)[0], rel=1e-14)
    assert result.violation == pytest.approx(np.abs(A @ result.x - B).max(), abs=1e-14)
    assert result.violation <= 1e-6
    error = 1e-7 if name in ("differences", "dicts") else 1e-12
    assert_allclose(result.gradient, result.x - TARGET + A.T @ result.multipliers, atol=error)


def test_rows_may_be_equal_one_sided_ranged_or_free():
    lower = np.array([1, -np.inf, 0, -1, -np.inf, 5, -2, -3, 0, 0, 0, -0.1])
    upper = np.array([1, -2, np.inf, 1, np.inf, 6, -1.5, 3, 0.1, 0.1, 0.1, 0])
    for function in (lambda x: x, secant.trace(lambda x: 1.0 * x)):
        rows = NonlinearConstraint(function, lower, upper)
        result = secant.minimize(distance, np.zeros(12), constraints=rows)
        assert result.converged, result.message
        assert_allclose(result.x, np.clip(TARGET, lower, upper), atol=1e-5)
        assert_allclose(result.multipliers, TARGET - result.x, atol=1e-5)


def hs71(x):
    return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]


@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")  # from trust-constr
@pytest.mark.parametrize("fun", [hs71, secant.trace(hs71)], ids=["differences", "traced"])
@pytest.mark.parametrize("tol", [None, 1e-8])
def test_scipys_minimize_agrees_with_trust_constr(fun, tol):
    of_product = of_square = "2-point"
    if tol and fun is not hs71:
        # Beside an exact gradient, the error of differenced Jacobians can keep a run from this tol.
        of_product, of_square = lambda x: np.prod(x) / x, lambda x: 2 * x
    problem = {
        "x0": [1.0, 5, 5, 1],
        "bounds": [(1, 5)] * 4,
        "constraints": [
            {"type": "ineq", "fun": lambda x: np.prod(x) - 25, "jac": of_product},
            NonlinearConstraint(lambda x: x @ x, 40, 40, of_square),
        ],
    }
    seen = []
    ours = optimize.minimize(fun, method=secant.lbfgs, tol=tol, callback=seen.append, **problem)
    theirs = optimize.minimize(hs71, method="trust-constr", tol=1e-10, **problem)
    assert ours.success, ours.message
    assert ours.maxcv <= (tol or 1e-6)
    assert_allclose(ours.x, theirs.x, atol=1e-5)
    assert_allclose(np.concatenate(ours.v), np.concatenate(theirs.v[:2]), atol=1e-3)
    assert_allclose(ours.jac, optimize.approx_fprime(ours.x, hs71), atol=1e-5)
    assert ours.fun == pytest.approx(hs71(ours.x), rel=1e-14)
    assert len(seen) == ours.nit


@pytest.mark.parametrize("ftol", [1e-3, 1e-6, 1e-12])
def test_a_small_decrease_ends_a_run_only_near_the_solution(ftol):
    result = optimize.minimize(
        distance,
        np.zeros(12),
        jac=True,
        method=secant.lbfgs,
        constraints=PLANES["dense"],
        options={"ftol": ftol},
    )
    assert result.success, result.message
    assert result.maxcv <= 1e-6
    assert_allclose(result.x, PROJECTION, atol=1e-2)


def test_a_flat_minimum_that_differences_cannot_settle_is_a_success():
    def flat(x):
        return 100 + (x[0] - x[1]) ** 2 + (x[2] - 1) ** 4 + (x[3] - 1) ** 6

    plane = LinearConstraint([1, 1, 1, 4], 7, 7)
    result = optimize.minimize(flat, [10, 7, 2, -3], method=secant.lbfgs, constraints=plane)
    assert result.success, result.message
    assert result.maxcv <= 1e-6
    assert result.fun - 100 <= 1e-6


def test_a_contradiction_is_no_success():
    rows = [LinearConstraint(A[0], 1), LinearConstraint(2 * A[0], ub=1)]
    assert secant.minimize(distance, np.zeros(12), constraints=rows).status == "infeasible"
    result = optimize.minimize(distance, TARGET, jac=True, method=secant.lbfgs, constraints=rows)
    assert not result.success
    assert result.maxcv > 0.1
    assert result.nfev < 200


def test_x_keeps_its_structure_and_its_type():
    def objective(x):
        return x["a"].sum() + 2 * x["b"], {"a": np.ones((2, 2), np.float32), "b": np.float32(2)}

    def length(x):
        assert x["a"].dtype == np.float32
        return np.sum(x["a"] ** 2) + x["b"] ** 2

    def jacobian(x):
        return 2 * np.append(x["a"], x["b"])

    start = {"a": np.ones((2, 2), np.float32), "b": np.float32(0)}
    sphere = NonlinearConstraint(length, 0, 8, jac=jacobian)
    result = secant.minimize(objective, start, constraints=sphere)
    assert result.converged, result.message
    assert_allclose(np.append(result.x["a"], result.x["b"]), [-1, -1, -1, -1, -2], atol=2e-3)


def test_a_pattern_lets_differences_take_few_calls():
    vectors = np.random.default_rng(0).normal(size=(3000, 2))
    calls = []

    def lengths(x):
        calls.append(1)
        return np.sum(x**2, axis=1)

    pattern = sparse.kron(sparse.eye(len(vectors)), np.ones((1, 2)))
    result = secant.minimize(
        lambda x: (np.sum((x - 3 * vectors) ** 2), 2 * (x - 3 * vectors)),
        vectors,
        constraints=NonlinearConstraint(lengths, 0, 1, finite_diff_jac_sparsity=pattern),
    )
    assert result.converged, result.message
    norms = np.linalg.norm(3 * vectors, axis=1, keepdims=True)
    assert_allclose(result.x, 3 * vectors / np.maximum(norms, 1), atol=1e-4)
    assert len(calls) <= 4 * result.evaluations


def stretch(u):
    padded = np.pad(u, 1)
    return np.sum(np.diff(padded, axis=0) ** 2) + np.sum(np.diff(padded, axis=1) ** 2)


@pytest.mark.parametrize("is_traced", [True, False])
def test_multigrid_finds_the_lowest_mode_under_a_unit_norm(is_traced):
    def norm(u):
        return np.sum(u**2)

    side = 100
    sphere = NonlinearConstraint(secant.trace(norm) if is_traced else norm, 1, 1, lambda u: 2 * u)
    start = np.full((side, side), 1 / side)
    result = secant.minimize(
        secant.trace(stretch), start, constraints=sphere, method="lbfgs-multigrid"
    )
    assert result.converged, result.message
    least = 8 * np.sin(np.pi / 2 / (side + 1)) ** 2
    assert_allclose([result.f, -result.multipliers[0]], least, rtol=1e-5)
    assert result.evaluations <= (60 if is_traced else 150)


def test_traced_terms_keep_the_one_pass_and_the_grids_levels():
    side = 48
    field = np.stack([*np.mgrid[-1 : 1 : side * 1j, -1 : 2 : side * 1j], np.ones((side, side))], -1)

    @secant.trace
    def energy(m, strength):
        exchange = np.sum((m[1:] - m[:-1]) ** 2) + np.sum((m[:, 1:] - m[:, :-1]) ** 2)
        return exchange - strength * np.sum(field * m)

    unit = NonlinearConstraint(secant.trace(lambda m: np.sum(m**2, axis=-1)), 1, 1)
    start = np.tile([0.0, 0.6, 0.8], (side, side, 1))
    assert "passes: one" in secant.Solver(energy, start, args=0.02, constraints=unit).plan
    solver = secant.Solver(energy, start, args=0.02, constraints=unit, method="lbfgs-multigrid")
    assert solver.run().evaluations <= 60
    solver.set_args(0.03)
    result = solver.run()
    assert result.converged, result.message
    assert "on their grid" in result.plan
    assert_allclose(np.linalg.norm(result.x, axis=-1), 1, atol=1e-6)
    pull = 2 * result.multipliers.reshape(side, side, 1) * result.x
    assert_allclose(energy.value_and_gradient(result.x, 0.03)[1], -pull, atol=1e-6)


def test_an_interrupted_run_resumes_from_its_checkpoint(tmp_path):
    whole = secant.minimize(distance, np.zeros(12), constraints=PLANES["dense"])
    for last_call in range(3, 15):
        calls, file = iter(range(last_call)), tmp_path / str(last_call)

        def interrupted(x, calls=calls):
            if next(calls, None) is None:
                raise KeyboardInterrupt
            return distance(x)

        with pytest.raises(KeyboardInterrupt):
            secant.minimize(
                interrupted, np.zeros(12), constraints=PLANES["dense"], checkpoint_file=file
            )
        rest = secant.minimize(distance, TARGET, constraints=PLANES["dense"], resume_file=file)
        assert rest.evaluations == whole.evaluations
        assert np.array_equal(rest.x, whole.x)


@pytest.mark.parametrize(
    ("constraint", "error", "words"),
    [
        ({"type": "less", "fun": np.sum}, ValueError, "'eq' or 'ineq'"),
        ({"type": "eq"}, ValueError, "under 'fun'"),
        (np.sum, TypeError, "must be a LinearConstraint"),
        (LinearConstraint(A[:, :5], 0), ValueError, r"shape \(4, 5\); it must be \(4, 12\)"),
        (NonlinearConstraint(product, 0, 1, jac=lambda x: A.T), ValueError, "has shape"),
        (NonlinearConstraint(product, [0, 0], 1), ValueError, "4 rows, but bounds"),
        (NonlinearConstraint(product, 1, 0), ValueError, "from 1 to 0"),
        (NonlinearConstraint(lambda x: x[x == 0], 1, 2), ValueError, "and 12 at the start"),
        (NonlinearConstraint(lambda x: 1 // int(x[0] == 0), 0, 1), ZeroDivisionError, "zero"),
    ],
)
def test_a_wrong_constraint_is_named(constraint, error, words):
    with pytest.raises(error, match=words):
        secant.minimize(distance, np.zeros(12), constraints=constraint)


def test_what_cannot_be_honoured_is_said():
    with pytest.raises(ValueError, match="not with ask and tell"):
        secant.Solver(TARGET, constraints=PLANES["dense"])
    with pytest.warns(RuntimeWarning, match="keep_feasible"):
        secant.minimize(distance, TARGET, constraints=LinearConstraint(A, 0, keep_feasible=True))
    with pytest.raises(ValueError, match="dense Jacobian of 20000 x 20000"):
        secant.minimize(distance, np.zeros(20_000), constraints=NonlinearConstraint(np.sin, 0, 1))
    assert secant.minimize(distance, np.zeros(12), constraints=[]).multipliers.size == 0


def test_the_manuals_snippet_runs():
    run_snippets("docs/constraints.md")


@pytest.mark.skipif(find_spec("secant._cuda") is None, reason="secant was built without CUDA")
def test_constraints_take_x_on_a_gpu():
    import minigpu

    def objective(x):
        f, gradient = distance(x.get())
        return f, minigpu.array(gradient)

    constraints = [
        LinearConstraint(A[:2], B[:2], B[:2]),
        NonlinearConstraint(lambda x: minigpu.array(A[2:] @ x.get()), B[2:], B[2:]),
    ]
    result = secant.minimize(objective, minigpu.array(np.zeros(12)), constraints=constraints)
    assert result.converged, result.message
    assert_allclose(result.x.get(), PROJECTION, atol=1e-5)
    assert_allclose(result.multipliers, Y, atol=1e-5)


@pytest.mark.skipif(find_spec("secant._cuda") is None, reason="secant was built without CUDA")
@pytest.mark.parametrize("method", ["lbfgs", "lbfgs-multigrid"])
def test_traced_constraints_on_a_gpu_match_the_cpu(method):
    field = np.random.default_rng(0).normal(2, size=(40, 2))
    energy = secant.trace(lambda m: np.sum(np.diff(m, axis=0) ** 2) - np.sum(field * m))
    constraints = [
        NonlinearConstraint(secant.trace(lambda m: np.sum(m**2, axis=-1)), 1, 1),
        NonlinearConstraint(secant.trace(lambda m: np.sum(m[:, 0])), -np.inf, 20),
    ]
    cpu, gpu = (
        secant.minimize(energy, field, constraints=constraints, method=method, device=device)
        for device in ("cpu", "cuda")
    )
    assert gpu.converged, gpu.message
    assert gpu.multipliers[-1] > 0
    assert_allclose(gpu.x, cpu.x, atol=1e-5)
    assert_allclose(gpu.multipliers, cpu.multipliers, atol=1e-4)
