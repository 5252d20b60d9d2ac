"""Fits an L1 logistic regression to the breast cancer data, and compares with scikit-learn."""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import scale

import secant

Vector = NDArray[np.float64]
PENALTY = 5.0


def fit(features: Vector, labels: Vector) -> secant.Result[Vector]:
    """The last variable is the intercept, which has no penalty."""
    rows = np.column_stack([features, np.ones(len(features))]) * (2 * labels - 1)[:, None]

    def loss(weights: Vector) -> tuple[float, Vector]:
        margins = rows @ weights
        return np.logaddexp(0, -margins).sum(), -expit(-margins) @ rows

    l1 = np.append(np.full(features.shape[1], PENALTY), 0)
    return secant.minimize(loss, np.zeros(len(l1)), l1=l1, gradient_tolerance=1e-8)


def main() -> int:
    data = load_breast_cancer()
    features = scale(data.data)
    result = fit(features, data.target)
    # Weights on the loss set the penalty in every version, whether that calls it C or alpha.
    peer = LogisticRegression(l1_ratio=1, solver="saga", tol=1e-9, max_iter=100_000, random_state=0)
    peer.fit(features, data.target, sample_weight=np.full(len(features), 1 / PENALTY))
    expected = np.append(peer.coef_, peer.intercept_)

    print(f"{'feature':24}{'secant':>12}{'scikit-learn':>14}")
    names = [*data.feature_names, "(intercept)"]
    for name, ours, theirs in zip(names, result.x, expected, strict=True):
        if ours or theirs:
            print(f"{name:24}{ours:12.6f}{theirs:14.6f}")
    difference = np.abs(result.x - expected).max()
    same_zeros = np.array_equal(result.x == 0, expected == 0)
    print(f"{result.status} in {result.iterations} iterations")
    print(f"{np.sum(result.x == 0)} exact zeros; the largest difference is {difference:.1e}")
    return 0 if result.converged and same_zeros and difference < 1e-5 else 1


if __name__ == "__main__":
    sys.exit(main())
