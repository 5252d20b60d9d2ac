"""Arrays of other libraries in host memory."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import secant
from problems import Bowl

BOWL = Bowl((2, 3))


class Foreign:
    """Speaks DLPack and nothing else."""

    def __init__(self, values):
        self.values = values

    def __dlpack_device__(self):
        return self.values.__dlpack_device__()

    def __dlpack__(self, *, stream=None, **request):
        assert stream is None
        return self.values.__dlpack__(**request)


class Tensor(Foreign):
    """Like PyTorch's: its library is found by its module, and autograd must let go of it."""

    __module__ = "tensors.core"
    requires_grad = False

    def detach(self):
        return Tensor(self.values)

    def __dlpack__(self, **request):
        assert not self.requires_grad
        return super().__dlpack__(**request)


class Parameter(Tensor):
    requires_grad = True


class Standard(Foreign):
    def __array_namespace__(self):
        return SimpleNamespace(from_dlpack=lambda x: Standard(np.from_dlpack(x)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("given", "expected"), [(Foreign, np.ndarray), (Parameter, Tensor), (Standard, Standard)]
)
def test_the_objective_gets_the_callers_kind_of_array(given, expected, dtype, monkeypatch):
    library = SimpleNamespace(from_dlpack=lambda x: Tensor(np.from_dlpack(x)))
    monkeypatch.setitem(sys.modules, "tensors", library)

    def objective(x):
        assert type(x) is expected
        f, g = BOWL(np.from_dlpack(x))
        return f, given(np.asfortranarray(g))

    x0 = given(np.zeros((3, 2), dtype).T)
    result = secant.minimize(objective, x0, lower=given(np.zeros((2, 3))))
    assert (type(result.x), np.from_dlpack(result.x).dtype) == (expected, dtype)
    assert_allclose(np.from_dlpack(result.x), BOWL.minimum(lower=0), atol=1e-5)


def test_a_device_of_another_maker_is_refused():
    with pytest.raises(TypeError, match="device type 10 is neither"):
        secant.Solver(SimpleNamespace(__dlpack_device__=lambda: (10, 0)))
