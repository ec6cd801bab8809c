"""The table, as Markdown that is also aligned for a terminal."""

import platform
import re
from dataclasses import dataclass
from pathlib import Path

from programs import OURS

HEADINGS = "job", "workload", "program", "its sentences/s", "pcfgfast's", "ratio"
TEXT_COLUMNS = 3


@dataclass(frozen=True)
class Result:
    job: str
    workload: str
    program: str
    sentences: int
    seconds: float
    memory: int | None = None  # peak bytes
    panel: str | None = None  # of the plot, in which this lies at `x`
    x: float | None = None

    @property
    def rate(self):
        return self.sentences / self.seconds


def table(results, skipped, smoke):
    rows = [HEADINGS, *_rows(results)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    dashes = ["-" * (w - 1) + (":" if k >= TEXT_COLUMNS else "-") for k, w in enumerate(widths)]
    rows.insert(1, dashes)
    lines = [_line(row, widths) for row in rows]
    lines += ["", "The ratio is the program's time, or memory, over pcfgfast's per sentence."]
    lines.append(f"Measured on {_processor()}, with Python {platform.python_version()}.")
    if skipped:
        lines.append(f"Skipped: {'; '.join(skipped)}.")
    if smoke:
        lines.append("This was a smoke run: its figures mean nothing.")
    return "\n".join(lines) + "\n"


def _rows(results):
    groups = {}
    for result in results:
        groups.setdefault((result.job, result.workload), {})[result.program] = result
    for (job, workload), peers in groups.items():
        ours = peers.pop(OURS, None)
        rate = ours and ours.rate
        if not peers:
            yield job, workload, "", "", _number(rate), ""
        for name, peer in peers.items():
            ratio = ours and rate / peer.rate
            yield job, workload, name, _number(peer.rate), _number(rate), _number(ratio)
            if ours and ours.memory is not None and peer.memory is not None:
                sizes = [f"{_number(result.memory / 1e6)} MB" for result in (peer, ours)]
                ratio = peer.memory / ours.memory if ours.memory else None
                yield f"{job}: peak memory", workload, name, *sizes, _number(ratio)


def _line(row, widths):
    cells = (
        cell.ljust(width) if k < TEXT_COLUMNS else cell.rjust(width)
        for k, (cell, width) in enumerate(zip(row, widths, strict=True))
    )
    return f"| {' | '.join(cells)} |"


def _number(value):
    """Three significant digits, with no exponent for large numbers."""
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def _processor():
    path = Path("/proc/cpuinfo")
    model = path.exists() and re.search(r"model name\s*: (.*)", path.read_text())
    return model[1] if model else platform.processor() or platform.machine()
