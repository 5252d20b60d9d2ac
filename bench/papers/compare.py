#!/usr/bin/env python3
"""Reruns the papers' comparisons, and prints their tables in Markdown.

Counts are geometric means of ratios to a table's first row, over the cases that both solve.
Fails if a mean of Lu's counts is more than 10% from the print.
"""

import argparse
import shutil
from pathlib import Path

import lu
import profiles
from runs import Counts, Runner, Solved, mean_ratio, print_table
from studies import STUDIES, Study


def run_study(runner: Runner, study: Study) -> dict[str, Solved]:
    results = {
        label: runner.solve(study.cases, f"--max-iterations 3000 {study.flags} {flags}")
        for label, flags in study.entries.items()
    }
    base = next(iter(results.values()))
    print_table(
        study.title,
        ["", f"solved of {len(study.cases)}", *Counts._fields],
        (
            [label, len(solved), *(mean_ratio(solved, base, count) for count in Counts._fields)]
            for label, solved in results.items()
        ),
    )
    if study.by_case:
        print_table(
            f"{study.title}: evaluations",
            ["problem", "n", *results],
            (
                [*case, *(s[case].evaluations if case in s else "fails" for s in results.values())]
                for case in study.cases
            ),
        )
    return results


def main() -> None:
    names = ["lu", *dict.fromkeys(study.name for study in STUDIES)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("secant", help="the secant command, such as build/bin/secant")
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="these studies")
    parser.add_argument("--figure", type=Path, help="draw the performance profiles in this file")
    arguments = parser.parse_args()
    program = shutil.which(arguments.secant)
    if program is None:
        parser.error(f"{arguments.secant} is not a program")

    runner = Runner(Path(program).absolute())
    holds = "lu" not in arguments.only or lu.rerun(runner)
    done = [(study, run_study(runner, study)) for study in STUDIES if study.name in arguments.only]
    panels = [(study, results) for study, results in done if study.drawn]
    if arguments.figure and panels:
        profiles.draw(panels, arguments.figure)
    if not holds:
        raise SystemExit("A mean of Lu's counts is more than 10% from the print.")


if __name__ == "__main__":
    main()
