"""Runs secant_multigrid or its peers once."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

MULTIGRID = "lbfgs-multigrid"


@dataclass
class Run:
    n: int
    converged: bool
    evaluations: int
    f: float
    seconds: float
    cpu_seconds: float
    set_up: float
    words: float  # the peak memory of the process, less that at its start, in doubles a variable


def run_program(program: Path, *arguments: object, petsc: str = "", threads: int = 1) -> Run:
    environment = {
        **os.environ,
        "PETSC_OPTIONS": petsc,
        "OMP_NUM_THREADS": str(threads),
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [str(part) for part in (program, *arguments)]
    output = subprocess.run(command, env=environment, capture_output=True, text=True)
    if output.returncode != 0:
        raise RuntimeError(output.stderr)
    return Run(**json.loads(output.stdout))


def peers_of(program: Path) -> Path:
    return program.with_name("secant_multigrid_peers")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def against(ours: Run, peer: Run) -> str:
    bound = "" if peer.converged else "over "
    ratio = peer.cpu_seconds / ours.cpu_seconds
    return f"{bound}{peer.evaluations}, {peer.cpu_seconds:.2f} s: {bound}{ratio:.1f} times"
