"""The searches that a sentence goes through, until one of them finds a tree."""

import math
from typing import NamedTuple

from pcfgfast._parser.model.model import Model

NO_TREE, TOO_BIG = 0, -2  # as in `edges.pxd`
LONGEST_IN_BEAM, LONGEST_IN_CHART = 2000, 200
CHART_WORK = 2e10  # words cubed times rules: a small grammar's chart may have more words


class Slack(NamedTuple):
    """How far behind the best tree something may be, in nats. `beam.pxd` has the details."""

    span: float
    label: float
    edge: float


class Attempt(NamedTuple):
    """With a `slack`, the first pass is the beam search. Without, it fills whole charts."""

    first_threshold: float = 0  # the posterior that an edge needs in such a chart
    second_threshold: float = 0  # and then under the coarse refinement
    in_doubles: bool = True
    any_tag: bool = False
    slack: Slack | None = None

    def most_words(self, n_binary_rules: int) -> float:
        """A longer sentence would take many seconds, and much memory."""
        if self.slack:
            return LONGEST_IN_BEAM
        if not self.first_threshold:
            return math.inf
        return max(LONGEST_IN_CHART, math.pow(CHART_WORK / (n_binary_rules + 20), 1 / 3))


def pruned_attempts(model: Model) -> list[Attempt]:
    """Several grammars take longer anyway, and can do more with a larger forest."""
    usual = Slack(5, 13, 12) if len(model.finest) == 1 else Slack(5.5, 14.5, 13)
    beams = [Attempt(0, 1e-4, slack=slack) for slack in (usual, Slack(12, 24, 14))]
    return [
        *(beams if model.window else []),
        Attempt(1e-5, 1e-4, in_doubles=False),
        Attempt(1e-9, 1e-4),
        Attempt(1e-5, 1e-4, any_tag=True),
        Attempt(1e-9, 1e-4, any_tag=True),
    ]


UNPRUNED = Attempt(), Attempt(any_tag=True)
