"""Performance profiles (Dolan and More, 2002)."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from runs import Solved
from studies import Study

WIDEST = 8
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")


def draw_profile(axes: Axes, study: Study, results: dict[str, Solved]) -> None:
    drawn = [results[label] for label in study.drawn]
    for label, solved, colour in zip(study.drawn, drawn, COLOURS, strict=False):
        factors = sorted(
            counts.evaluations / min(other[case].evaluations for other in drawn if case in other)
            for case, counts in solved.items()
        )
        steps = [1, *(factor for factor in factors if 1 < factor < WIDEST), WIDEST]
        shares = [sum(factor <= step for factor in factors) / len(study.cases) for step in steps]
        axes.step(steps, shares, where="post", label=label, color=colour, linewidth=1.3)
    axes.set(xscale="log", xlim=(1, WIDEST), ylim=(0, 1.02))
    axes.set_title(f"{study.title} ({len(study.cases)} cases)", fontsize=10)
    axes.set_xticks([1, 1.5, 2, 4, 8], ["1", "1.5", "2", "4", "8"])
    axes.minorticks_off()
    axes.grid(color="0.92")
    axes.legend(loc="lower right", fontsize=9, ncols=2)


def draw(panels: list[tuple[Study, dict[str, Solved]]], file: Path) -> None:
    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.8 * columns, 3 * rows + 0.3), layout="constrained")
    for index, (study, results) in enumerate(panels, 1):
        draw_profile(figure.add_subplot(rows, columns, index), study, results)
    figure.supxlabel("evaluations, as a multiple of the panel's fewest", fontsize=10)
    figure.supylabel("share of cases solved", fontsize=10)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=90)
