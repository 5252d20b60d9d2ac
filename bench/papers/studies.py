"""The comparisons. Each is against the first of its entries."""

from typing import NamedTuple

import cases
from runs import Case


class Study(NamedTuple):
    name: str
    title: str
    cases: list[Case]
    flags: str  # common to all entries
    entries: dict[str, str]  # label: flags
    drawn: tuple[str, ...] = ()  # the entries that get a performance profile
    by_case: bool = False  # whether to print each case's evaluations too


def each(flag: str, values: str, before: str = "") -> dict[str, str]:
    return {value: f"{before} --{flag} {value}".strip() for value in values.split()}


LBFGS = {"lbfgs": "--method lbfgs"}
DIAGONAL = "--automatic-preconditioner"
SCALINGS = "bar bar_trimmed low yy_over_sy y_over_s sy_over_ss"
RADIUS_RULES = "trust_region trust_region_doubling trust_region_ratio"
JIANG_SEARCH = "--step-control weak_wolfe --sufficient-decrease 0.01"
JIANG = {
    **LBFGS,
    "as printed": "--method lsr1-product --absolute-sr1-threshold",
    "relative threshold": "--method lsr1-product",
}

STUDIES = [
    Study(
        "methods",
        "Limited-memory methods, m = 10",
        cases.MAIN,
        "",
        {
            **each("method", "lbfgs lsr1 lsr1-lu lsr1-product lossr1 lbroyden ldfp cg"),
            **each("method", "steepest-descent"),
            "lbroyden, phi = 2": "--method lbroyden --broyden-phi 2",
            "lsr1-product, bar": "--method lsr1-product --scaling bar",
            "lbfgs, trust region": "--step-control trust_region",
            "lbfgs, weak Wolfe": "--step-control weak_wolfe",
        },
        ("lbfgs", "lsr1", "lsr1-lu", "lsr1-product", "ldfp", "cg"),
    ),
    Study(
        "parts",
        "Parts of lbfgs, m = 10",
        cases.MAIN,
        "",
        {
            **LBFGS,
            **each("pairs", "a1 f1 ea1 a1_newest twice twice_if_needed"),
            "m = 5": "--memory 5",
            "m = 20": "--memory 20",
            "float history": "--history-precision float32",
            "diagonal": DIAGONAL,
            "diagonal, ea1": f"{DIAGONAL} --pairs ea1",
        },
        ("lbfgs", "ea1", "m = 20", "float history", "diagonal"),
    ),
    Study(
        "scaling",
        "Scaling rules of lsr1-lu, m = 5",
        cases.MAIN,
        "--memory 5 --stop lu",
        {**LBFGS, **each("scaling", SCALINGS, "--method lsr1-lu"), "lossr1": "--method lossr1"},
        ("lbfgs", "bar", "low", "yy_over_sy", "lossr1"),
    ),
    Study(
        "radius",
        "Radius rules of lsr1, m = 5",
        cases.MAIN,
        "--memory 5 --stop lu",
        {**LBFGS, **each("step-control", RADIUS_RULES, "--method lsr1 --lazy-gradient")},
    ),
    Study(
        "kolda",
        "Kolda's algorithms, m = 5",
        cases.KOLDA,
        "--memory 5",
        each("policy", " ".join(map(str, range(22)))),
        ("0", "1", "8", "11", "13", "14"),
    ),
    Study("jiang", "Jiang's Table 2, m = 3", cases.JIANG_LOW, f"{JIANG_SEARCH} --memory 3", JIANG),
    Study(
        "jiang",
        "Jiang's Table 3, m = 5",
        cases.JIANG_HIGH,
        f"{JIANG_SEARCH} --memory 5",
        JIANG,
        by_case=True,
    ),
    Study(
        "dense",
        "Full-memory methods, n up to 100",
        cases.SMALL,
        "",
        each("method", "bfgs a1 f1 ea1 dfp broyden sr1 ossr1 lbfgs"),
        ("bfgs", "a1", "ea1", "dfp", "sr1", "lbfgs"),
    ),
    Study(
        "structured",
        "Partitioned and sparse updates",
        cases.CHAINS,
        "",
        each("method", "lbfgs partitioned-sr1 partitioned-bfgs sparse"),
        ("lbfgs", "partitioned-sr1", "partitioned-bfgs", "sparse"),
        by_case=True,
    ),
]
