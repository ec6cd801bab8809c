"""Rules as people type them. Each convention is settled from all the lines of a file:

`layout` finds the rules among the lines, with `columns` for spreadsheets; `pieces` and `weights`
find their alternatives and weights; and `symbols` tells words from nonterminals.
"""

from collections.abc import Sequence

from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed.layout import Layout
from pcfgfast._formats.grammars.typed.rules import Trust
from pcfgfast._formats.grammars.typed.symbols import add_rules
from pcfgfast._formats.grammars.typed.weights import Weigher

__all__ = ["Trust", "read"]


def read(sources: Sequence[Source], trust: Trust) -> Reading:
    """One grammar, from files that may each have conventions of their own."""
    reading = Reading()
    layouts = [Layout(source, reading) for source in sources]
    defined = {line.lhs for layout in layouts for line in layout.lines}
    parts = [Weigher(layout, defined, trust, reading).part() for layout in layouts if layout.lines]
    add_rules(parts, defined, trust, reading)
    return reading
