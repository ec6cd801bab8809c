"""The user's words and numbers, made fit to be drawn. Widths count terminal columns."""

import math
import re
from unicodedata import bidirectional

from rich.cells import cell_len, set_cell_size

from pcfgfast._model.results import Parse, plain_probability

_SPELLING = "\N{NO-BREAK SPACE}\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"
_RUN = re.compile(r"\x1b\[[\d;]*m|([^ \x1b─-▟]+)")  # between styles, blanks and lines


def visible(text: str) -> str:
    """Spell out control characters: a terminal would obey them, and XML forbids them."""
    return "".join(c if c.isprintable() or c in _SPELLING else ascii(c)[1:-1] for c in text)


def isolated(line: str) -> str:
    """Right-to-left words stay in their columns, where they would swap places as one phrase."""

    def isolate(run: re.Match[str]) -> str:
        if run[1] and not {"R", "AL", "AN"}.isdisjoint(map(bidirectional, run[1])):
            return f"\N{FIRST STRONG ISOLATE}{run[1]}\N{POP DIRECTIONAL ISOLATE}"
        return run[0]

    return _RUN.sub(isolate, line)


def shorten(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, width - 1) + "…"


def centre(text: str, width: int) -> str:
    return set_cell_size(" " * ((width - cell_len(text)) // 2) + text, width)


def probability(value: float) -> str:
    return f"{value:.2f}" if value >= 0.01 else f"{value:.0e}".replace("e-0", "e-")


def logarithm(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"


def weight(log: float) -> str:
    return plain_probability(log, digits=6)


def scored(logprob: float, plain: bool) -> str:
    return f"probability {weight(logprob)}" if plain else f"logprob {logprob:.6g}"


def describe(parse: Parse, total: float | None = None, plain: bool = False) -> str:
    """A parse's caption. `total` is the log probability of its sentence."""
    if parse.tree is None:
        return visible(str(parse))
    caption = scored(parse.logprob, plain)
    if total is None:
        return caption
    return f"{caption}, posterior {probability(math.exp(parse.logprob - total))}"
