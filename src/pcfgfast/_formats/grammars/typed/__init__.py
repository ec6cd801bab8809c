"""Rules as people type them. Each convention is settled from all the lines of a file:

`layout` finds the rules among the lines, with `columns` for spreadsheets; `pieces` and `weights`
find their alternatives and weights; and `symbols` tells words from nonterminals. `bulk` spares
the plain lines of a large file all but the last.
"""

from collections.abc import Sequence
from contextlib import suppress

from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed.bulk import Bulk
from pcfgfast._formats.grammars.typed.layout import Layout
from pcfgfast._formats.grammars.typed.rules import Part, Trust
from pcfgfast._formats.grammars.typed.symbols import add_rules
from pcfgfast._formats.grammars.typed.weights import Weigher
from pcfgfast._model.errors import FormatError

__all__ = ["Trust", "read"]

_Weighed = tuple[list[Part], set[str], Reading]  # with the left sides


def read(sources: Sequence[Source], trust: Trust) -> Reading:
    """One grammar, from files that may each have conventions of their own."""
    parts, defined, reading = _in_bulk(sources, trust) or _weighed(sources, trust)[1]
    add_rules(parts, defined, trust, reading)
    return reading


def _in_bulk(sources: Sequence[Source], trust: Trust) -> _Weighed | None:
    if any(bulks := list(map(Bulk, sources))):
        with suppress(FormatError):
            layouts, weighed = _weighed([bulk.rest for bulk in bulks], trust)
            has_only_rules = all(layout.lines and not layout.others for layout in layouts)
            if has_only_rules and all(map(Bulk.restore, bulks, weighed[0])):
                return weighed
    return None


def _weighed(sources: Sequence[Source], trust: Trust) -> tuple[list[Layout], _Weighed]:
    reading = Reading()
    layouts = [Layout(source, reading) for source in sources]
    defined = {line.lhs for layout in layouts for line in layout.lines}
    parts = [Weigher(layout, defined, trust, reading).part() for layout in layouts if layout.lines]
    return layouts, (parts, defined, reading)
