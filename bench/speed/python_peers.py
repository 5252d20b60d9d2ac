"""python_peers.py scipy|pytorch [name=value ...] takes one measurement, as secant_speed does.

The objective is chain.hpp's own loop, so that no peer pays for Python's.
"""

import ctypes
import json
import os
import resource
import sys
import time

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class ChainValue(ctypes.Structure):
    _fields_ = (("f", ctypes.c_double), ("gradient_norm", ctypes.c_double))


class Watch:
    def __init__(self, settings: dict[str, str]) -> None:
        self.n = int(settings["n"])
        self.memory = int(settings.get("memory", 10))
        self.timed = int(settings.get("iterations", 10))
        self.tolerance = float(settings.get("gradient_tolerance", 1e-5))
        self.chain = ctypes.CDLL(os.environ["SECANT_CHAIN_LIBRARY"]).chain_by_hand
        self.chain.argtypes = (ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
        self.chain.restype = ChainValue
        self.evaluations = self.iterations = 0
        self.start = time.perf_counter()

    def report(self, **figures: float) -> None:
        peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(json.dumps({"peak_bytes": peak, **figures}), flush=True)
        os._exit(0)

    def evaluate(self, x: Vector, g: Vector) -> float:
        value = self.chain(x.ctypes.data, g.ctypes.data, self.n)
        self.evaluations += 1
        if self.timed == 0 and value.gradient_norm <= self.tolerance:
            self.report(seconds=time.perf_counter() - self.start, evaluations=self.evaluations)
        return float(value.f)

    def iterated(self) -> None:
        self.iterations += 1
        done = self.iterations - (self.memory + 2)
        if self.timed > 0 and done == 0:
            self.start = time.perf_counter()
        if self.timed > 0 and done == self.timed:
            self.report(seconds=(time.perf_counter() - self.start) / done)


def run_scipy(settings: dict[str, str]) -> None:
    from scipy.optimize import minimize

    watch = Watch(settings)
    g = np.empty(watch.n)
    minimize(
        lambda x: (watch.evaluate(x, g), g),
        np.zeros(watch.n),
        jac=True,
        method="L-BFGS-B",
        callback=lambda intermediate_result: watch.iterated(),
        options={"maxcor": watch.memory, "ftol": 0, "gtol": 0},
    )


def run_pytorch(settings: dict[str, str]) -> None:
    """PyTorch does not report its iterations, so each evaluation counts as one."""
    import torch

    x = torch.zeros(int(settings["n"]), dtype=torch.float64, requires_grad=True)
    g = x.grad = torch.empty_like(x)
    solver = torch.optim.LBFGS(
        [x],
        max_iter=10_000,
        history_size=int(settings.get("memory", 10)),
        tolerance_grad=0,
        tolerance_change=0,
        line_search_fn="strong_wolfe",
    )
    watch = Watch(settings)

    def closure() -> float:
        f = watch.evaluate(x.detach().numpy(), g.numpy())
        watch.iterated()
        return f

    solver.step(closure)


if __name__ == "__main__":
    run = {"scipy": run_scipy, "pytorch": run_pytorch}[sys.argv[1]]
    run(dict(argument.split("=") for argument in sys.argv[2:]))
    sys.exit("the solver ended before the measurement did")
