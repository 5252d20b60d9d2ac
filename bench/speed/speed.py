"""Times secant, prints the tables, and writes speed.json and the plots. bench/run starts it."""

import argparse
import json
import os
from pathlib import Path
from typing import Any

import against_peers
import plots
import scaling
from runner import Runner

PARTS = {
    "targets": "an iteration against the floor and liblbfgs",
    "small": "n = 100 and 10,000, and a functor's own cost",
    "peers": "an iteration against every installed peer, and the time to a tolerance",
    "scaling": "the sweep over n, m, method, precision, threads and devices",
}


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(": ")[-1] for line in lines if "model name" in line), "unknown")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build with SECANT_BENCH on")
    parts_help = "; ".join(f"{name}: {text}" for name, text in PARTS.items())
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help=parts_help)
    parser.add_argument("--rounds", type=int, default=3, help="of which the median is taken")
    parser.add_argument("--largest", type=float, default=1e10, help="the largest n of the sweep")
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    output = build / "results"
    output.mkdir(exist_ok=True)

    os.environ["SECANT_CHAIN_LIBRARY"] = str(build / "bench/speed/libchain_by_hand.so")
    simulator = build / "tests/simulator/libsecant_simulator.so"
    runner = Runner(
        build / "bin/secant_speed", simulator if simulator.exists() else None, arguments.rounds
    )
    threads = sorted({1, len(os.sched_getaffinity(0))})
    results: dict[str, Any] = {"cpu": processor(), "gpu": runner.gpu}
    print(f"{results['cpu']}, {threads[-1]} cores; GPU: {runner.gpu or 'none'}")

    if "targets" in arguments.parts:
        results["targets"] = against_peers.iteration(runner, threads, with_all_peers=False)
    if "small" in arguments.parts:
        results["small"] = against_peers.small(runner)
        results["gradient"] = against_peers.gradient(runner)
    if "peers" in arguments.parts:
        results["iteration"] = against_peers.iteration(runner, threads, with_all_peers=True)
        results["solve"] = against_peers.solve(runner, threads[-1])
        plots.draw_peers(results["iteration"], output / "peers.png")
    if "scaling" in arguments.parts:
        results["scaling"] = scaling.run(runner, threads, int(arguments.largest))
        plots.draw_scaling(results["scaling"], runner.gpu, output / "scaling.png")
    (output / "speed.json").write_text(json.dumps(results, indent=1) + "\n")
    print(f"\nspeed.json and the plots are in {output}")


if __name__ == "__main__":
    main()
