"""The plot of growth: one panel for each thing that grows."""

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from programs import OURS

COLOURS = {OURS: "#0072b2", "BitPar": "#d55e00", "TN-PCFG": "#009e73"}
DASHES = {"Viterbi": "-", "inside": ":", "counts": "--"}


def draw(results, path):
    panels = {}
    for result in results:
        if result.panel:
            line = result.program.partition(",")[0], result.job
            points = panels.setdefault(result.panel, {}).setdefault(line, {})
            points[result.x] = result.rate
    if not panels:
        return
    figure = Figure(figsize=(9, 6), layout="constrained")
    legend = {}
    for k, (panel, lines) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(2, 2, k, xscale="log", yscale="log")
        for (program, job), points in lines.items():
            style = {"color": COLOURS[program], "linestyle": DASHES[job], "marker": "."}
            [legend[f"{program}, {job}"]] = axes.plot(
                *zip(*sorted(points.items()), strict=True), **style
            )
        ticks = sorted({x for points in lines.values() for x in points})
        axes.set_xticks(ticks, [f"{x:,}" for x in ticks])
        title, label = panel.split(": ")
        axes.set(title=title, xlabel=label, ylabel="sentences/s")
        if label == "threads":  # a factor of two is lost on a log scale
            axes.set_yscale("linear")
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,g}"))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_minor_locator(NullLocator())
        axes.grid(color="0.9")
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False)
    # Text stays text, which keeps the file small, and the salt keeps its ids the same.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": OURS}):
        figure.savefig(path, metadata={"Date": None})
