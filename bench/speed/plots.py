"""Draws timings. Counts are never drawn."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from runner import Row


def draw_peers(rows: list[Row], path: Path) -> None:
    threads = sorted({row["threads"] for row in rows})
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, len(threads), sharex=True, sharey=True, squeeze=False)[0]
    for axes, count in zip(panels, threads, strict=True):
        shown = [row for row in rows if row["threads"] == count and row["seconds"] is not None]
        labels = [row["label"] for row in shown]
        colours = ["tab:blue" if label.startswith("secant") else "silver" for label in labels]
        bars = axes.barh(labels, [1e3 * row["seconds"] for row in shown], color=colours)
        axes.bar_label(bars, fmt="%.0f", padding=2)
        axes.margins(x=0.12)
        axes.set(title=f"{count} CPU thread(s)", xlabel="ms an iteration (n = 4,000,000, m = 10)")
    panels[0].invert_yaxis()
    figure.savefig(path, dpi=90)


def draw_scaling(scaling: dict[str, Any], gpu: str | None, path: Path) -> None:
    groups: dict[str, list[Row]] = {}
    for row in scaling["cpu"]:
        groups.setdefault(f"{row['threads']} CPU thread(s)", []).append(row)
    if gpu is not None:
        groups[gpu] = scaling["gpu"]
    figure = Figure(figsize=(3 + 3.5 * len(groups), 3.8), layout="constrained")
    panels = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, (title, rows) in zip(panels, groups.items(), strict=True):
        for label in dict.fromkeys(row["label"] for row in rows):
            timed = [row for row in rows if row["label"] == label and row["seconds"] is not None]
            each = [1e9 * row["seconds"] / row["n"] for row in timed]
            axes.loglog(
                [row["n"] for row in timed], each, "k--" if label == "floor" else ".-", label=label
            )
        axes.set(title=title, xlabel="n")
        axes.grid(alpha=0.3, which="both")
    panels[0].set_ylabel("ns an iteration for each variable")
    panels[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(path, dpi=90)
