from collections.abc import Sequence
from threading import Event

from pcfgfast._model.arrays import Ints
from pcfgfast._model.flat_trees import Runs
from pcfgfast._parser.decoding.attempts import Attempt
from pcfgfast._parser.decoding.workspace import BeamRules, FirstPass, Sentences, Workspace
from pcfgfast._parser.model.refinement import Singles
from pcfgfast._parser.model.tables import BaseRules, Network, Refined

class Cascade:
    def __init__(
        self,
        base: BaseRules,
        first: FirstPass,
        second: Refined | None,
        finest: Sequence[Refined],
        net: Network | None,
        beam: BeamRules | None,
    ) -> None: ...
    def parse(
        self,
        batch: Sentences,
        work: Workspace,
        attempt: Attempt,
        max_bytes: float,
        stop: Event | None,
        most_trees: int = 1,
    ) -> tuple[list[int], list[list[float]], Runs]: ...
    def last_posteriors(self, work: Workspace) -> tuple[Ints, Singles]: ...
