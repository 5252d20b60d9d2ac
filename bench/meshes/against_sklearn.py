"""Fits one sparse logistic regression with secant and with scikit-learn, and compares the two.

Both run L-BFGS with ten pairs from zero, and stop at the same largest entry of the gradient. NumPy
computes the objective at both answers. The exit code is 1 unless they agree to 1e-6 of its value.
"""

import argparse
import ctypes
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import normalize

Vector = NDArray[np.float64]
WORDS_IN_A_ROW = 40
TOLERANCE = 1e-6  # of the gradient of the mean loss, as scikit-learn counts it


def make_data(rows: int, features: int) -> tuple[csr_matrix, Vector]:
    """Random rows like hashed text, whose words follow Zipf's law, and their noisy labels."""
    random = np.random.default_rng(1)
    ranks = (features ** random.random(rows * WORDS_IN_A_ROW)).astype(np.int64) - 1
    places = (np.repeat(np.arange(rows), WORDS_IN_A_ROW), random.permutation(features)[ranks])
    a = normalize(csr_matrix((np.ones(ranks.size), places), shape=(rows, features)))
    margins = a @ random.normal(0, 4, features)
    return a, np.where(margins - np.median(margins) > random.logistic(size=rows), 1.0, -1.0)


def fit_with_secant(bridge: str, a: csr_matrix, labels: Vector) -> tuple[Vector, int]:
    fit = ctypes.CDLL(bridge).fit
    integers, doubles = (np.ctypeslib.ndpointer(kind) for kind in (np.int32, np.float64))
    size = fit.restype = ctypes.c_int64
    fit.argtypes = (size, size, integers, integers, doubles, doubles, ctypes.c_double, doubles)
    x = np.zeros(a.shape[1] + 1)
    evaluations = fit(*a.shape, a.indptr, a.indices, a.data, labels, TOLERANCE * a.shape[0], x)
    if evaluations < 0:
        sys.exit("secant did not converge")
    return x, evaluations


def fit_with_sklearn(a: csr_matrix, labels: Vector) -> tuple[Vector, int]:
    model = LogisticRegression(tol=TOLERANCE, max_iter=10_000).fit(a, labels)
    return np.append(model.coef_, model.intercept_), int(model.n_iter_[0])


def objective(x: Vector, a: csr_matrix, labels: Vector) -> float:
    weights, intercept = x[:-1], x[-1]
    return float(np.logaddexp(0, -labels * (a @ weights + intercept)).sum() + weights @ weights / 2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bridge", help="the library built from logistic.cpp")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--features", type=int, default=1_000_000)
    arguments = parser.parse_args()
    a, labels = make_data(arguments.rows, arguments.features)
    print(f"{a.shape[0]} rows, {a.shape[1]} features, {a.nnz} entries")

    fits: list[tuple[str, str, Callable[[], tuple[Vector, int]]]] = [
        ("secant", "evaluations", lambda: fit_with_secant(arguments.bridge, a, labels)),
        ("scikit-learn", "iterations", lambda: fit_with_sklearn(a, labels)),
    ]
    values = []
    for name, unit, fit in fits:
        start = time.process_time()
        x, count = fit()
        seconds = time.process_time() - start
        values.append(objective(x, a, labels))
        print(f"{name:13} f = {values[-1]:.9f} after {count} {unit}, {seconds:.2f} s of CPU time")
    difference = abs(values[0] / values[1] - 1)
    print(f"relative difference {difference:.1e}")
    return 0 if difference <= 1e-6 else 1


if __name__ == "__main__":
    sys.exit(main())
