"""The log and the learning curve, which are shown all runs after each iteration."""

import json
import math
import os
import time

from pcfgfast._formats import atomic
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require
from pcfgfast._training.state import Record, Run

PICTURE_FORMATS = ("png", "svg", "pdf")
SECONDS_BETWEEN_PICTURES = 30


class Log:
    """One line of JSON per iteration."""

    def __init__(self, path: Path) -> None:
        self.name = name_of(path)
        atomic.check_writable(self.name)
        self.written: set[tuple[int, int]] = set()

    def update(self, runs: list[Run], *, final: bool = False) -> None:
        records = {(r["restart"], r["iteration"]): r for run in runs for r in run.history}
        # A file is replaced whole, so that no kill or full disk leaves half a line.
        old = self.written if atomic.is_device(self.name) else set()
        if records.keys() != self.written:
            with atomic.writing(self.name) as file:
                lines = (_line(record) for key, record in records.items() if key not in old)
                atomic.put_lines(file, self.name, lines)
        self.written = set(records)


def _line(record: Record) -> str:
    return json.dumps({key: x if math.isfinite(x) else None for key, x in record.items()})


class LearningCurve:
    def __init__(self, path: Path) -> None:
        self.name = name_of(path)
        self.format = os.path.splitext(self.name)[1][1:].lower()
        if self.format not in PICTURE_FORMATS:
            raise PcfgError(f"{self.name}: the name of a picture must end in .png, .svg or .pdf")
        self.new_figure = require("matplotlib.figure").Figure
        atomic.check_writable(self.name)
        self.drawn = time.monotonic()

    def update(self, runs: list[Run], *, final: bool = False) -> None:
        if not final and time.monotonic() < self.drawn + SECONDS_BETWEEN_PICTURES:
            return
        figure = self.new_figure(figsize=(7, 4.2), dpi=130, layout="constrained")
        axes = figure.subplots()
        kept = max(runs, key=Run.merit)
        for run in runs:
            if run is not kept:
                label = None if axes.lines else "training, other runs"
                axes.plot(_column(run, "perplexity"), color="0.75", linewidth=1, label=label)
        training = _column(kept, "perplexity")
        axes.plot(training, ".-", color="C0", label="training")
        if kept.best is not None:
            heldout, best = _column(kept, "heldout_perplexity"), len(training) - kept.since_best()
            heldout.insert(0, kept.history[0]["start_heldout_perplexity"])
            axes.plot(heldout, ".-", color="C1", label="held-out")
            axes.plot(best, heldout[best], "o", color="black", fillstyle="none", label="kept")
        axes.set(xlabel="iterations done", ylabel="perplexity per word", yscale="log")
        axes.xaxis.get_major_locator().set_params(integer=True)
        ticker = require("matplotlib.ticker")
        axes.yaxis.set_major_formatter(ticker.LogFormatter())
        axes.yaxis.set_minor_formatter(ticker.LogFormatter(minor_thresholds=(2, 0.5)))
        axes.grid(which="both", color="0.92")
        axes.legend()
        with atomic.writing(self.name) as file:
            figure.savefig(file, format=self.format)
        self.drawn = time.monotonic()


def _column(run: Run, key: str) -> list[float]:
    return [record[key] for record in run.history]


def open_reports(log: Path | None, plot: Path | None) -> list[Log | LearningCurve]:
    return [*([] if log is None else [Log(log)]), *([] if plot is None else [LearningCurve(plot)])]
