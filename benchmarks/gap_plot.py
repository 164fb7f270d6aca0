"""Draws each case's proven gap against time, beside SCIP's at the end of its run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib.pyplot as plt

# Seconds since the process began, and the gap as a share.
Point = tuple[float, float]


def draw(path: Path, courses: Mapping[str, Sequence[Point]], peers: Mapping[str, Point]) -> None:
    figure, axes = plt.subplots(figsize=(8, 4.4), layout="constrained")
    for name, course in courses.items():
        seconds, gaps = zip(*course, strict=True)
        percent = [100 * gap for gap in gaps]
        (line,) = axes.step(seconds, percent, where="post", label=name, marker="o", markevery=[-1])
        if name in peers:
            axes.plot(peers[name][0], 100 * peers[name][1], "x", color=line.get_color())
    axes.plot([], [], "kx", label="SCIP, on the same case")
    axes.set(xscale="log", yscale="log", xlabel="Seconds from the command", ylabel="Proven gap")
    axes.set_xticks([1, 2, 5, 10, 20, 60])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=110)
