"""The state of training after a round, and the file from which an interrupted training goes on."""

from dataclasses import dataclass
from typing import NamedTuple

from pcfgfast._formats import atomic
from pcfgfast._formats.bundle import Bundle, write_bundle
from pcfgfast._formats.checkpoints import check_same_call, digest_of, read_checkpoint, refusal
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.errors import counted
from pcfgfast._parser.files import storage
from pcfgfast._parser.model.model import PRUNING_ROUND, Model
from pcfgfast._parser.model.refinement import Refinement
from pcfgfast._parser.training.encoding import EncodedTrees
from pcfgfast._parser.training.self_training import GENERATIONS

KIND, VERSION = "pcfgfast parser checkpoint", 2
TEACHER = "teacher."  # begins the names of its arrays


@dataclass(frozen=True, eq=False)
class State:
    rounds: int
    counts: tuple[Refinement, ...]  # of each grammar
    coarse: Refinement | None  # the first grammar's counts after the round that prunes


class Generation(NamedTuple):
    number: int  # 0 learns from the treebank alone
    teacher: Model | None  # the model of the one before


class Checkpoint:
    """With raw text it holds the teacher, which parses that text again when training resumes."""

    def __init__(
        self, path: Path, treebank: EncodedTrees, raw: str | None, options: dict[str, int | None]
    ) -> None:
        """`raw` is a digest. Version 1 had no raw text."""
        self._name = name_of(path)
        atomic.check_writable(self._name)
        self._inputs, self._options = {"treebank": _digest(treebank), "raw text": raw}, options
        self._stored = read_checkpoint(self._name, KIND, VERSION)
        if self._stored:
            check_same_call(self._stored, self._inputs, self._options)

    def save(self, generation: Generation, trees: EncodedTrees, state: State) -> None:
        header, arrays = storage.pack_refinements(state.coarse, state.counts)
        header |= {"inputs": self._inputs, "options": self._options, "rounds": state.rounds}
        if generation.teacher:
            own, its_arrays = storage.pack(generation.teacher)
            header |= {"generation": generation.number, "teacher": own, "trees": _digest(trees)}
            arrays |= {TEACHER + key: array for key, array in its_arrays.items()}
        write_bundle(self._name, KIND, VERSION, header, arrays)

    def generation(self) -> Generation:
        """The one that was under way."""
        if not (bundle := self._stored) or "generation" not in bundle.header:
            return Generation(0, None)
        if not (self._inputs["raw text"] and 0 < bundle.field("generation", int) <= GENERATIONS):
            raise bundle.damaged("there is no such generation")
        arrays = {
            key.removeprefix(TEACHER): array
            for key, array in bundle.arrays.items()
            if key.startswith(TEACHER)
        }
        teacher = Bundle(self._name, bundle.field("teacher", dict), arrays)
        return Generation(bundle.header["generation"], storage.unpack(teacher))

    def rounds(self, most: int) -> int:
        """That were done in that generation."""
        if not (bundle := self._stored):
            return 0
        rounds: int = bundle.field("rounds", int)
        if rounds > most:
            raise refusal(bundle, f"has {counted(rounds, 'round')}, not {most} or fewer")
        return rounds

    def take_state(self, trees: EncodedTrees) -> State | None:
        """Of that generation, and only once. Another processor may parse the raw text into other
        trees, and then the generation starts again."""
        bundle, self._stored = self._stored, None
        if not bundle or ("trees" in bundle.header and bundle.header["trees"] != _digest(trees)):
            return None
        rounds = bundle.field("rounds", int)
        coarse, counts = storage.unpack_refinements(bundle, trees.base)
        fits = rounds >= 0 and len(counts) == self._options["grammars"]
        fits = fits and all(refinement.shape.sizes.max() <= 2**rounds for refinement in counts)
        if not fits or (coarse is None) != (rounds < PRUNING_ROUND):
            raise bundle.damaged("the grammars do not fit the number of rounds")
        return State(rounds, counts, coarse)


def _digest(trees: EncodedTrees) -> str:
    names = trees.base.categories, trees.base.chains, trees.sentences
    return digest_of(names, trees.base.parent, trees.base.left, trees.base.right, trees.rules)
