"""Measures secant across MPI ranks. Exits with 1 if a run fails, or takes too many evaluations."""

import argparse
import json
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

Run = dict[str, Any]
MILLION = {"combustion": 1000, "surface": 1000, "flattening": 708, "beam": 45}
SMALL = {"combustion": 250, "surface": 250, "flattening": 150, "beam": 14}
MOST_GROWTH = 1.3  # of the evaluations, from one rank to many
NEWTON = [
    f"-tao_type {newton} -tao_{prefix}_pc_type {multigrid}"
    for newton, prefix in {"nls": "nls", "ntr": "ntr", "bnls": "bnk"}.items()
    for multigrid in ("gamg", "hypre")
]


def run(mpiexec: str, ranks: int, *command: object) -> Run:
    words = [mpiexec, "-n", str(ranks), *map(str, command)]
    output = subprocess.run(words, capture_output=True, text=True, timeout=900)
    if output.returncode != 0:
        sys.exit(f"{' '.join(words)} failed: {output.stderr}")
    result: Run = json.loads(output.stdout)
    return result


def secant(given: argparse.Namespace, ranks: int, problem: str, size: object) -> Run:
    result = run(given.mpiexec, ranks, given.program, problem, size)
    if not result["converged"]:
        sys.exit(f"{problem} {size} did not converge on {ranks} ranks")
    return result


def row(*cells: object) -> None:
    print(" | ".join(map(str, cells)), flush=True)


def evaluations(given: argparse.Namespace) -> None:
    row("Evaluations", "1 rank", 4, 16)
    for problem, size in (SMALL if given.small else MILLION).items():
        runs = [secant(given, ranks, problem, size) for ranks in (1, 4, 16)]
        counts = [each["evaluations"] for each in runs]
        row(problem, *counts)
        if max(counts) > MOST_GROWTH * counts[0]:
            sys.exit(f"{problem} takes over {MOST_GROWTH} times the evaluations of one rank")
        if not all(math.isclose(each["f"], runs[0]["f"], rel_tol=1e-4) for each in runs):
            sys.exit(f"the ranks find another f for {problem}")


def speed(given: argparse.Namespace) -> None:
    """Medians over rounds of one rank, two ranks, and two separate runs at once.

    The last shows what the machine's two cores allow, since they share its memory.
    """
    row("Seconds", "1 rank", 2, "times as fast", "least, most", "two separate runs gain", "rounds")
    for problem, size in (MILLION | {"logistic": 1_000_000}).items():
        rounds: list[list[float]] = []
        while len(rounds) < 3 or sum(map(sum, rounds)) < given.seconds:
            one, two = (secant(given, n, problem, size)["seconds"] for n in (1, 2))
            with ThreadPoolExecutor() as pool:
                copies = [pool.submit(secant, given, 1, problem, size) for _ in range(2)]
            rounds.append([one, two, max(copy.result()["seconds"] for copy in copies)])
        gains = [one / two for one, two, _ in rounds]
        row(
            problem,
            *(f"{median(each[k] for each in rounds):.2f}" for k in (0, 1)),
            f"{median(gains):.2f}",
            f"{min(gains):.2f}, {max(gains):.2f}",
            f"{median(2 * one / both for one, _, both in rounds):.2f}",
            len(rounds),
        )
    if not given.tao:
        return
    launcher, program = given.tao

    def seconds(ranks: int, side: int, options: str) -> float:
        result = run(launcher, ranks, program, side, *options.split())
        return float(result["seconds"]) if result["converged"] else math.inf

    best = min(NEWTON, key=lambda options: seconds(2, SMALL["combustion"], options))
    one, two = (seconds(ranks, MILLION["combustion"], best) for ranks in (1, 2))
    row(f"combustion by TAO, {best}", one, two, f"{one / two:.2f}")


def sizes_for(ranks: int) -> dict[str, object]:
    """About 30,000 variables for each rank. A longer domain also keeps the shape of a share."""
    n = 30_000 * ranks
    return {
        "longer combustion": f"{100 * ranks}x300",
        "longer flattening": f"122x{ranks}",
        "longer beam": f"22x{ranks}",
        "combustion": round(n**0.5),
        "flattening": round((n / 2) ** 0.5),
        "beam": round((n / 12) ** (1 / 3)),
        "logistic": n,
    }


def traffic(given: argparse.Namespace) -> None:
    """Each count is a rank's mean, and then the largest."""
    steps = ["messages", "bytes", "waits", "collectives"]
    names = ["variables", "memory", *steps, *(f"set_up_{name}" for name in steps)]
    row("Share fixed", "ranks", *names)
    for problem in sizes_for(1):
        for ranks in given.ranks:
            result = secant(given, ranks, problem.split()[-1], sizes_for(ranks)[problem])
            row(problem, ranks, *("{:.4g}, {:.4g}".format(*result[name]) for name in names))


def main() -> None:
    parts = {part.__name__: part for part in (evaluations, speed, traffic)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="secant_ranks")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--mpiexec", default="mpiexec")
    parser.add_argument("--tao", nargs=2, help="PETSc's mpiexec, and the program of tao.cpp")
    parser.add_argument("--small", action="store_true", help="count evaluations on small problems")
    parser.add_argument("--seconds", type=float, default=40, help="to time each problem for")
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 16], help="for the traffic")
    given = parser.parse_intermixed_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in given.parts or parts:
        parts[name](given)


if __name__ == "__main__":
    main()
