"""The user's words and numbers, made fit to be drawn. Widths count terminal columns."""

import math

from rich.cells import cell_len, set_cell_size

from pcfgfast._model.results import Parse

_SPELLING = "\N{NO-BREAK SPACE}\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"


def visible(text: str) -> str:
    """Spell out control characters: a terminal would obey them, and XML forbids them."""
    return "".join(c if c.isprintable() or c in _SPELLING else ascii(c)[1:-1] for c in text)


def shorten(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, width - 1) + "…"


def centre(text: str, width: int) -> str:
    return set_cell_size(" " * ((width - cell_len(text)) // 2) + text, width)


def probability(value: float) -> str:
    return f"{value:.2f}" if value >= 0.01 else f"{value:.0e}".replace("e-0", "e-")


def logarithm(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"


def describe(parse: Parse, total: float | None = None) -> str:
    """A parse's caption. `total` is the log probability of its sentence."""
    if parse.tree is None:
        return visible(str(parse))
    caption = f"logprob {parse.logprob:.6g}"
    if total is None:
        return caption
    return f"{caption}, posterior {probability(math.exp(parse.logprob - total))}"
