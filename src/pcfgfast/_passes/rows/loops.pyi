from array import array

from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import Request
from pcfgfast._passes.rows.chart import RowChart, RowGrammar
from pcfgfast._passes.rows.search import Search
from pcfgfast._passes.table import _Stored

def answer(
    g: RowGrammar, chart: RowChart, request: Request, sentences: array[int], answers: Answers
) -> None: ...
def search_bounds(
    search: Search, chart: RowChart, request: Request, sentences: array[int], answers: Answers
) -> None: ...
def fill_chart(
    g: RowGrammar,
    chart: RowChart,
    request: Request,
    is_best: bool,
    has_outside: bool,
    is_complete: bool,
    only_word_gaps: bool,
) -> float | tuple[_Stored, _Stored | None, list[float] | None]: ...
