"""Runs the secant command, and compares the counts of two methods."""

import json
import os
import subprocess
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple


class Case(NamedTuple):
    problem: str
    n: int


class Counts(NamedTuple):
    iterations: int
    evaluations: int
    gradients: int


Solved = dict[Case, Counts]  # a run that did not converge has no entry


class Runner:
    def __init__(self, program: Path) -> None:
        self.program = program
        self.known: dict[tuple[Case, str], Counts | None] = {}

    def solve(self, cases: Sequence[Case], flags: str) -> Solved:
        new = [(case, flags) for case in cases if (case, flags) not in self.known]
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            self.known.update(zip(new, pool.map(lambda job: self.run(*job), new), strict=True))
        return {case: counts for case in cases if (counts := self.known[case, flags])}

    def run(self, case: Case, flags: str) -> Counts | None:
        words = f"solve {case.problem} --n {case.n} --device cpu --threads 1 --json {flags}"
        done = subprocess.run([self.program, *words.split()], capture_output=True, text=True)
        if done.returncode not in (0, 1):  # 1 is a run that did not converge
            raise SystemExit(f"secant {words}\nended with code {done.returncode}: {done.stderr}")
        result = json.loads(done.stdout)
        if not result["converged"]:
            return None
        return Counts(result["iterations"], result["evaluations"], result["gradient_evaluations"])


def mean_ratio(solved: Solved, base: Solved, count: str) -> float:
    """The geometric mean, over the cases that both solve in one step or more."""
    both = [case for case in solved if case in base and base[case].iterations > 0]
    ratios = [getattr(solved[case], count) / getattr(base[case], count) for case in both]
    return geometric_mean(ratios) if ratios else float("nan")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|")
    print(flush=True)
