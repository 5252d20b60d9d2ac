"""Runs SciPy's L-BFGS-B and secant on the same compiled bounded problems, and prints a table."""

import argparse
import csv
import ctypes
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

Vector = NDArray[np.float64]
Doubles = ctypes.POINTER(ctypes.c_double)
TOLERANCE = 1e-5  # secant's default, as are the memory and the limit on iterations
SETTINGS = {"maxcor": 10, "gtol": TOLERANCE, "ftol": 0, "maxiter": 10_000, "maxfun": 50_000}


class View(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("n", ctypes.c_int64),
        ("start", Doubles),
        ("lower", Doubles),
        ("upper", Doubles),
    )


class Outcome(ctypes.Structure):
    _fields_ = (
        ("converged", ctypes.c_bool),
        ("evaluations", ctypes.c_int64),
        ("f", ctypes.c_double),
    )


class Record(NamedTuple):
    name: str
    n: int
    active: int
    converged: int
    evaluations: int
    f: float


def run_scipy(bridge: ctypes.CDLL, is_held_out: bool, k: int) -> Record:
    view = View()
    bridge.view_problem(is_held_out, k, ctypes.byref(view))
    start, lower, upper = (
        np.ctypeslib.as_array(data, (view.n,)) for data in (view.start, view.lower, view.upper)
    )

    def objective(x: Vector) -> tuple[float, Vector]:
        f, g = ctypes.c_double(), np.empty(view.n)
        bridge.evaluate_problem(is_held_out, k, x.ctypes, g.ctypes, ctypes.byref(f))
        return f.value, g

    bounds = Bounds(lower, upper)
    run = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=SETTINGS)
    # SciPy also reports success when f stops changing, so its gradient test is applied again.
    norm = np.abs(np.clip(run.jac, run.x - upper, run.x - lower)).max()
    active = int(np.sum((run.x == lower) | (run.x == upper)))
    return Record(view.name.decode(), view.n, active, int(norm <= TOLERANCE), run.nfev, run.fun)


def compare(bridge: ctypes.CDLL, is_held_out: bool) -> list[Record]:
    print(
        f"\n| {'held out' if is_held_out else 'tuning'} | n | at a bound | SciPy | secant |", end=""
    )
    print(" secant's f less SciPy's, over max(1, abs f) |\n|" + " --- |" * 6)
    records, ratios = [], []
    for k in range(bridge.count_problems(is_held_out)):
        theirs, ours = run_scipy(bridge, is_held_out, k), Outcome()
        bridge.solve_problem(is_held_out, k, ctypes.byref(ours))
        counts = (f"{run.evaluations}{'' if run.converged else '*'}" for run in (theirs, ours))
        excess = (ours.f - theirs.f) / max(1, abs(theirs.f))
        print("|", theirs.name, "|", theirs.n, "|", theirs.active, "|", end=" ")
        print(*counts, f"{excess:.0e} |", sep=" | ")
        records.append(theirs)
        ratios.append(ours.evaluations / theirs.evaluations)
    print(f"\nGeometric mean of secant's evaluations over SciPy's: {geometric_mean(ratios):.3f}")
    return records


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bridge", type=Path, help="the library built from bridge.cpp")
    parser.add_argument("--record", type=Path, help="write SciPy's figures to this CSV file")
    arguments = parser.parse_args()

    bridge = ctypes.CDLL(str(arguments.bridge.resolve()))
    print(f"Evaluations, with SciPy {scipy.__version__}. * ended before the gradient test held.")
    records = compare(bridge, False) + compare(bridge, True)
    if arguments.record:
        with arguments.record.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([Record._fields, *records])


if __name__ == "__main__":
    main()
