"""The state of training after a round, and the file from which an interrupted training goes on."""

from dataclasses import dataclass

from pcfgfast._formats import atomic
from pcfgfast._formats.bundle import write_bundle
from pcfgfast._formats.checkpoints import check_same_call, digest_of, read_checkpoint, refusal
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.errors import counted
from pcfgfast._parser.files import storage
from pcfgfast._parser.model.model import PRUNING_ROUND
from pcfgfast._parser.model.refinement import Refinement
from pcfgfast._parser.training.encoding import EncodedTrees

KIND, VERSION = "pcfgfast parser checkpoint", 1


@dataclass(frozen=True, eq=False)
class State:
    rounds: int
    counts: tuple[Refinement, ...]  # of each grammar
    coarse: Refinement | None  # the first grammar's counts after the round that prunes


class Checkpoint:
    def __init__(self, path: Path, trees: EncodedTrees, n_grammars: int, seed: int) -> None:
        self._name, self._base = name_of(path), trees.base
        atomic.check_writable(self._name)
        names = trees.base.categories, trees.base.chains, trees.sentences
        arrays = trees.base.parent, trees.base.left, trees.base.right, trees.rules
        self._inputs = {"treebank": digest_of(names, *arrays)}
        self._options = {"grammars": n_grammars, "seed": seed}

    def save(self, state: State) -> None:
        header, arrays = storage.pack_refinements(state.coarse, state.counts)
        header |= {"inputs": self._inputs, "options": self._options, "rounds": state.rounds}
        write_bundle(self._name, KIND, VERSION, header, arrays)

    def load(self, most_rounds: int) -> State | None:
        if (bundle := read_checkpoint(self._name, KIND, VERSION)) is None:
            return None
        check_same_call(bundle, self._inputs, self._options)
        if (rounds := bundle.field("rounds", int)) > most_rounds:
            raise refusal(bundle, f"has {counted(rounds, 'round')}, not {most_rounds} or fewer")
        coarse, counts = storage.unpack_refinements(bundle, self._base)
        fits = rounds > 0 and len(counts) == self._options["grammars"]
        fits = fits and all(refinement.shape.sizes.max() <= 2**rounds for refinement in counts)
        if not fits or (coarse is None) != (rounds < PRUNING_ROUND):
            raise bundle.damaged("the grammars do not fit the number of rounds")
        return State(rounds, counts, coarse)
