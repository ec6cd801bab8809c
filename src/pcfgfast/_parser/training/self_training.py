"""Trees for raw sentences, from the parser that has been trained so far."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from pcfgfast._engine.runner import Runner
from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import counted, warn
from pcfgfast._model.limits import MAX_MEMORY
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.chunks import flattened
from pcfgfast._parser.decoding.analysis import Request
from pcfgfast._parser.decoding.decoder import Decoder
from pcfgfast._parser.model.model import Model
from pcfgfast._parser.training.neighbours import widened_lexicon

GENERATIONS = 2  # of parsers that learn from the raw text, each from the trees of the one before
MANY_FAILURES = 0.1  # a share of the raw sentences


def respelled(model: Model, raw: Sequence[list[str]]) -> list[list[str]]:
    """In the treebank's spelling and case, so that a word's uses add up."""
    decoder, sentences = Decoder(model), []
    for tokens in raw:
        forms = decoder.prepare(tokens).forms
        if isinstance(tokens, Constrained):
            forms = Constrained(forms)
            vars(forms).update(vars(tokens))
        sentences.append(forms)
    return sentences


def first_teacher(model: Model, treebank: Sequence[list[str]], raw: Sequence[list[str]]) -> Model:
    """From a model that knows only the treebank."""
    return replace(model, lexicon=widened_lexicon(model, treebank, raw))


def parsed_by(
    teacher: Model, raw: Sequence[list[str]], n_jobs: int, advance: Callable[[int], None]
) -> Iterator[Tree]:
    """Without flat trees. `advance` gets the length of each sentence."""
    decoder = Decoder(teacher)
    work = partial(Decoder.parses, request=Request(True, MAX_MEMORY))
    chunks = Runner(n_jobs, None, MAX_MEMORY).map_chunks(work, decoder, decoder, raw, sort=True)
    reasons: list[str | None] = []
    with closing(flattened(chunks)) as results:
        for tokens, (parse,) in zip(raw, results, strict=True):
            advance(len(tokens))
            if parse.tree and not parse.reason:
                yield parse.tree
            else:
                reasons.append(parse.reason)
    if len(reasons) > MANY_FAILURES * len(raw):
        warn(
            f"{len(reasons):,} of {counted(len(raw), 'raw sentence')} cannot be learned from; one "
            f"gets {reasons[0]}"
        )
