"""One inside or outside value, for a sentence whose complete tables are far larger than its chart.

Each is the total of another text: of the span's words under the symbol, or of the sentence with one
position for the span, whose only term is the symbol.
"""

from pcfgfast._engine.batch import Batch
from pcfgfast._passes.contract import Request
from pcfgfast._passes.route import Router


def one_inside(router: Router, batch: Batch, symbol: int, i: int, j: int) -> float | None:
    return router.total_under(Request(batch.text.part(i, j), batch.max_memory), symbol)


def one_outside(router: Router, batch: Batch, symbol: int, i: int, j: int) -> float | None:
    request = Request(batch.text.with_gap(symbol, i, j), batch.max_memory)
    return router.total_under(request, batch.table.start)
