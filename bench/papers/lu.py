"""Reruns Tables 6.3 to 6.14 of Lu (1996)."""

import csv
from pathlib import Path

from runs import Case, Counts, Runner, Solved, mean_ratio, print_table

TABLES = Path(__file__).parents[2] / "tests/problems/data/lu1996.csv"
FORMS_OF_1996 = {
    "MOREBV": "MOREBV_1996",
    "SINQUAD": "SINQUAD2",
    "SROSENBR": "SROSENBR_1996",
    "VAREIGVL": "VAREIGVL_1996",
}


def printed_counts(memory: int, column: str) -> Solved:
    """The thesis gives no count of gradients for a problem."""
    with TABLES.open(newline="") as file:
        return {
            Case(FORMS_OF_1996.get(row["name"], row["name"]), int(row["n"])): Counts(
                int(row[f"{column}_iterations"]), int(row[f"{column}_evaluations"]), 0
            )
            for row in csv.DictReader(file)
            if int(row["m"]) == memory and row[f"{column}_iterations"]
        }


def rerun(runner: Runner) -> bool:
    """Returns whether every mean is within 10% of the print."""
    rows = []
    holds = True
    for method, column in (("lbfgs", "bfgs"), ("lsr1-lu", "sr1")):
        for memory in (4, 5, 6, 7, 8, 10):
            printed = printed_counts(memory, column)
            flags = f"--method {method} --memory {memory} --stop lu --max-iterations 2500"
            ours = runner.solve(list(printed), flags)
            exact = sum(counts[:2] == printed[case][:2] for case, counts in ours.items())
            ratios = [mean_ratio(ours, printed, count) for count in ("iterations", "evaluations")]
            holds = holds and all(abs(ratio - 1) <= 0.1 for ratio in ratios)
            rows.append([method, memory, f"{len(ours)} of {len(printed)}", exact, *ratios])
    header = ["method", "m", "solved", "exactly as printed", "iterations", "evaluations"]
    print_table("Over Lu's printed counts", header, rows)
    return holds
