"""An iteration from n = 1,000 to what memory holds, on the CPU and on the GPU."""

import os
from typing import Any

from runner import Case, Row, Runner, print_table, ratio

COUNTED_N = 100_000
# Each differs in one way from the first.
VARIANTS: dict[str, dict[str, Any]] = {
    "lbfgs": {},
    "lbfgs, two passes": {"one_pass": False},
    "lbfgs, float history": {"history_precision": "float32"},
    "lbfgs, float": {"in_float": True},
    "lbfgs, m = 5": {"memory": 5},
    "lbfgs, m = 20": {"memory": 20},
    "lsr1": {"method": "lsr1"},
    "lsr1-product": {"method": "lsr1-product"},
}


def columns(settings: Row) -> int:
    return int(settings.get("memory", 10)) * (3 if settings.get("method") == "lsr1-product" else 2)


def least_bytes(row: Row) -> int:
    """What an iteration must move: the history once or twice, and s, y and five vectors."""
    real = 4 if row.get("in_float") else 8
    stored = 4 if "history_precision" in row else real
    reads = 2 if row.get("one_pass") is False or row.get("method") == "lsr1-product" else 1
    return int(row["n"]) * ((reads * columns(row) + 2) * stored + 5 * real)


def memory_bytes() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def sizes(largest: int) -> list[int]:
    ladder = [10**3, 10**4, 10**5] + [step * 10**k for k in range(6, 10) for step in (1, 4)]
    return [n for n in ladder if n <= largest and n * 8 * 32 < 0.75 * memory_bytes()]


def cases_at(n: int, floor: str, **common: Any) -> list[Case]:
    common |= {"n": n, "iterations": 15 if n <= 10**5 else 5}
    # On a CPU the largest sizes take minutes, and show nothing new of the variants.
    labels = ["lbfgs"] if n > 4e6 and not common.get("on_gpu") else list(VARIANTS)
    variants = [Case(label, "secant", common | VARIANTS[label]) for label in labels]
    return [Case("floor", floor, common), *variants]


def gpu_cases(n: int, **settings: Any) -> list[Case]:
    cases = cases_at(n, "gpu-floor", on_gpu=True)
    common = cases[0].settings
    own = {"one_pass": False, "use_cublas": False}
    cases += [
        Case("lbfgs, two passes, own kernel", "secant", common | own),
        Case("textbook two-loop", "textbook", common),
        Case("projection by cuBLAS", "projection", common),
        Case("projection by own kernel", "projection", common | own),
    ]
    return [Case(case.label, case.contestant, case.settings | settings) for case in cases]


def with_bandwidth(rows: list[Row]) -> list[Row]:
    """Adds each variant's rate as a share of the floor's, which is first and reads 20 columns."""
    available = ratio(160 * rows[0]["n"], rows[0]["seconds"])
    for row in rows:
        if row["label"] in VARIANTS:
            row["bandwidth_share"] = ratio(ratio(least_bytes(row), row["seconds"]), available)
    return rows


def print_sweep(title: str, rows: list[Row]) -> None:
    def cell(label: str, n: int) -> str:
        for row in rows:
            if (row["label"], row["n"]) == (label, n) and row["seconds"] is not None:
                share = row.get("bandwidth_share")
                return f"{1e9 * row['seconds'] / n:.3g}" + (f" ({share:.0%})" if share else "")
        return ""

    ns = sorted({row["n"] for row in rows})
    print_table(
        f"{title}: ns an iteration for each variable (share of the floor's bandwidth)",
        ["n", *(f"{n:.0e}" for n in ns)],
        [[k, *(cell(k, n) for n in ns)] for k in dict.fromkeys(row["label"] for row in rows)],
    )


def sweep(runner: Runner, title: str, cases_by_n: list[list[Case]]) -> list[Row]:
    rows = []
    for cases in cases_by_n:
        rows += with_bandwidth(runner.measure(cases, 1 if cases[0].settings["n"] >= 1e6 else 3))
    print_sweep(title, rows)
    return rows


def count_gpu(runner: Runner) -> list[Row]:
    rows = runner.measure(gpu_cases(COUNTED_N, iterations=3), rounds=1)
    print_table(
        f"No GPU, so no times. Counts for an iteration on the simulator, n = {COUNTED_N:,}",
        ["", "words / n", "double operations / n", "launches", "waits"],
        [
            [
                row["label"],
                ratio(row.get("counted_bytes"), 8 * COUNTED_N),
                ratio(row.get("double_operations"), COUNTED_N),
                row.get("launches"),
                row.get("waits"),
            ]
            for row in rows
        ],
    )
    return rows


def crossover(cpu: list[Row], gpu: list[Row]) -> int | None:
    """The least n from which the GPU's L-BFGS is faster than the CPU's at any thread count."""
    found = None
    for row in reversed([row for row in gpu if row["label"] == "lbfgs" and row["seconds"]]):
        rivals = [r["seconds"] for r in cpu if (r["label"], r["n"]) == ("lbfgs", row["n"])]
        if any(seconds and seconds < row["seconds"] for seconds in rivals):
            break
        found = row["n"]
    return found


def run(runner: Runner, threads: list[int], largest: int) -> dict[str, Any]:
    cpu, gpu = [], []
    for count in threads:
        cases = [cases_at(n, "floor", threads=count) for n in sizes(largest)]
        cpu += sweep(runner, f"CPU, {count} thread(s)", cases)
    if runner.gpu is not None:
        gpu = sweep(runner, runner.gpu, [gpu_cases(n) for n in sizes(largest)])
        print(f"\nThe GPU overtakes the CPU at n = {crossover(cpu, gpu) or 'no size tried'}")
    elif runner.simulator is not None:
        gpu = count_gpu(runner)
    return {"cpu": cpu, "gpu": gpu, "gpu_overtakes_at": crossover(cpu, gpu)}
