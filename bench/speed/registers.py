"""registers.py BUILD prints what ptxas gives the large kernels, and fails if any spills."""

import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from runner import print_table

ROOT = Path(__file__).resolve().parents[2]
ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
SOURCES = {
    "combine": "kernels/combine.cu",
    "measure": "kernels/measure.cu",
    "add_up": "kernels/totals.cu",
    "window, stencil<2>": "bench/speed/chain_functor.cu",
    "window, denoise's grids": "examples/denoise/total_variation.cu",
}
REPORT = re.compile(
    r"entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores.*?(\d+) registers",
    re.S,
)


def main() -> int:
    folders = (ROOT / "include", ROOT / "src", ROOT / "examples", Path(sys.argv[1]) / "include")
    flags = ["-std=c++17", "-DSECANT_HAS_CUDA=1", "--expt-relaxed-constexpr", "-arch=compute_75"]
    flags += [f"-I{folder}" for folder in folders]
    registers: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    local_bytes: dict[str, int] = defaultdict(int)
    with tempfile.TemporaryDirectory() as scratch:
        for label, source in SOURCES.items():
            subprocess.run(
                ["nvcc", "-ptx", *flags, ROOT / source, "-o", f"{scratch}/k.ptx"], check=True
            )
            for sm in ARCHITECTURES:
                command = ["ptxas", "-v", f"-arch=sm_{sm}", "k.ptx"]
                log = subprocess.check_output(
                    command, cwd=scratch, stderr=subprocess.STDOUT, text=True
                )
                for name, stack, spilled, used in REPORT.findall(log):
                    if label.split(",")[0] + "_kernel" in name:
                        registers[label][sm] = max(registers[label][sm], int(used))
                        local_bytes[label] = max(local_bytes[label], int(stack), int(spilled))
    print_table(
        "Registers a thread, at most over each kernel's instantiations",
        ["", *(f"sm_{sm}" for sm in ARCHITECTURES), "local bytes"],
        [[label, *registers[label].values(), local_bytes[label]] for label in SOURCES],
    )
    return 0 if all(registers.values()) and not any(local_bytes.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
