"""Objectives with known minima."""

import numpy as np


def rosenbrock(x):
    """Independent pairs; the minimum is 0 at all ones."""
    odd, even = x[0::2], x[1::2]
    bend, miss = even - odd * odd, 1 - odd
    g = np.empty_like(x)
    g[0::2] = -400 * odd * bend - 2 * miss
    g[1::2] = 200 * bend
    return np.sum(100 * bend * bend + miss * miss, dtype=float), g


def rosenbrock_start(n, dtype=float):
    return np.resize(np.array([-1.2, 1], dtype), n)


class Bowl:
    """The sum of weight (x - centre)^2 / 2, whose bounded and L1 minima have closed forms."""

    def __init__(self, shape):
        n = np.prod(shape, dtype=int)
        self.weight = np.linspace(1, 4, n).reshape(shape)
        self.centre = 2 * np.cos(np.arange(n)).reshape(shape)

    def __call__(self, x):
        miss = x - self.centre
        return np.sum(self.weight * miss * miss) / 2, (self.weight * miss).astype(x.dtype)

    def minimum(self, lower=-np.inf, upper=np.inf, l1=0):
        shrunk = np.maximum(np.abs(self.centre) - l1 / self.weight, 0)
        return np.clip(np.sign(self.centre) * shrunk, lower, upper)


class Chain:
    """The terms ((a - centre)^2 + (2b - a)^2) / 2 of each variable a and the next, b, in a ring."""

    def __init__(self, n):
        self.index = np.array([np.arange(n), np.roll(np.arange(n), -1)])
        self.centre = np.cos(np.arange(n))

    def __call__(self, x):
        a, b = x[self.index]
        miss, jump = a - self.centre, 2 * b - a
        return (miss * miss + jump * jump) / 2, np.array([miss - jump, 2 * jump])

    def whole(self, x):
        values, partials = self(x)
        return values.sum(), np.bincount(self.index.ravel(), partials.ravel())

    def minimum(self):
        a, b = np.eye(len(self.centre))[self.index]
        return np.linalg.solve(a.T @ a + (2 * b - a).T @ (2 * b - a), self.centre)
