"""The raw sentences that a parser learns from: all of them, or a random sample if too many."""

from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from pcfgfast._model.constraints import Constrained, identity
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.sentences import Sentence, each_as_tokens
from pcfgfast._model.spelling import known_forms

MOST_WORDS = 2_000_000
LONGEST = 100  # words; what is longer is seldom one sentence, and is seldom parsed well


class RawSample(NamedTuple):
    sentences: list[list[str]]
    n_read: int
    digest: str


def sample_of(raw: Iterable[Sentence], seed: int) -> RawSample:
    """It reads them once. Those with the highest hashes stay, so their order does not matter, and
    one that is repeated counts once."""
    from hashlib import sha256

    kept: dict[bytes, list[str]] = {}
    hashes: list[bytes] = []  # a heap
    n_read, n_words, dropped, has_words = 0, 0, b"", False
    for tokens in each_as_tokens(raw):
        n_read, has_words = n_read + 1, has_words or bool(tokens)
        if isinstance(tokens, Constrained) and tokens.tree:
            raise TypeError("`raw` takes sentences, not trees: add those to the others")
        if not 0 < len(tokens) <= LONGEST:
            continue
        key = sha256(ascii((seed, identity(tokens))).encode()).digest()
        if key <= dropped or key in kept:
            continue
        known_forms(tokens, ())  # which refuses what is no str, before hours of training
        kept[key], n_words = (
            tokens.copy() if type(tokens) is list else tokens,
            n_words + len(tokens),
        )
        heappush(hashes, key)
        while n_words > MOST_WORDS:
            dropped = heappop(hashes)
            n_words -= len(kept.pop(dropped))
    if not (kept or has_words):
        raise PcfgError("the raw text has no words")
    if not kept:
        raise PcfgError(
            f"every raw sentence has over {LONGEST} words; running text must be cut first, by "
            "Parser.tokenize or --input text"
        )
    hashes.sort()
    return RawSample([kept[key] for key in hashes], n_read, sha256(b"".join(hashes)).hexdigest())
