from array import array

from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import Request
from pcfgfast._passes.lanes.chart import LaneChart, LaneGrammar, LaneSums
from pcfgfast._passes.rows.search import Search

def sums(
    g: LaneGrammar,
    weights: LaneSums,
    chart: LaneChart,
    request: Request,
    sentences: array[int],
    fewest: float,
    answers: Answers,
) -> None: ...
def search_bounds(
    search: Search,
    g: LaneGrammar,
    chart: LaneChart,
    request: Request,
    sentences: array[int],
    fewest: float,
    answers: Answers,
) -> None: ...
