import numpy as np
import pytest

import secant
from problems import rosenbrock, rosenbrock_start


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_right_gradient_passes(dtype):
    seen = []
    x = rosenbrock_start(100, dtype)
    check = secant.check_gradient(lambda x: seen.append(x) or rosenbrock(x), x)
    assert (check.passed, check.wrong, check.evaluations) == (True, [], len(seen))
    assert {x.dtype for x in seen} == {np.dtype(dtype)}


def test_a_wrong_entry_is_found():
    def slip(x):
        f, g = rosenbrock(x)
        g[37] *= 2
        return f, g

    check = secant.check_gradient(slip, rosenbrock_start(100))
    assert not check.passed
    assert check.wrong == [(37, pytest.approx(-176), pytest.approx(-88, rel=1e-3))]


def test_trials_stay_within_the_bounds():
    def guarded(x):
        assert x.min() >= 0
        return rosenbrock(x)

    assert secant.check_gradient(guarded, np.zeros(10), lower=0).passed


def test_an_exception_passes_through():
    with pytest.raises(ZeroDivisionError):
        secant.check_gradient(lambda x: 1 / 0, [1.0])
