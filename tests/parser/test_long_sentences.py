import math
from dataclasses import replace

import pytest
from pytest import approx
from treebanks import SPOON, T, dinner

import pcfgfast as pf
from pcfgfast._parser.decoding import attempts
from pcfgfast._parser.decoding.decoder import Decoder
from pcfgfast._parser.decoding.pieces import cuts

LIST = T("(ROOT (L (L (L (N a)) (, ,) (N b)) (, ,) (N c)))")


def without_network(p):
    return pf.Parser._of(replace(p._model, window=None))


def items(n):
    return " , ".join(["a"] * n).split()


@pytest.fixture
def short_charts(monkeypatch):
    """As a grammar of a real treebank's size has."""
    monkeypatch.setattr(attempts, "CHART_WORK", 0)


@pytest.mark.parametrize(("network", "most"), [(True, 2000), (False, 200)])
def test_a_sentence_is_whole_up_to_a_length_and_then_in_pieces(short_charts, network, most):
    p = pf.train_parser(
        map(T, ["(ROOT (L (L (L (N a)) (N a)) (N a)))", "(ROOT (L (N a)))"]), rounds=0
    )
    p, words = p if network else without_network(p), ["a"] * (most + 1)
    whole = p.parse(words[:most])
    assert whole.reason is None and len(whole.tree.children) == 1

    parse, n_pieces = p.parse(words), most // 100 + 1
    assert parse.reason.startswith(f"a tree in pieces, because a full search of {most + 1:,} words")
    assert parse.tree.leaves() == words and len(parse.tree.children) == n_pieces
    parts = (n_pieces - 1) * p.parse(words[:100]).logprob + p.parse("a").logprob
    assert parse.logprob == approx(parts) and parts > -math.inf


def test_a_small_grammar_fills_longer_charts():
    assert without_network(pf.train_parser([LIST], rounds=0)).parse(items(150)).reason is None


def test_pieces_stand_under_one_root_and_keep_what_is_given(short_charts):
    words = [*items(40), "!"] * 3
    trees = [T("(ROOT (S (L (L (N a)) (, ,) (N a)) (. !)))"), LIST, T("(ROOT (S (X a) (. !)))")]
    p, options = pf.train_parser(trees, rounds=0), {"brackets": [(80, 83, "L")]}
    parse = p.parse(words, tags=["N"] + [None] * 239, **options)
    assert [child.label for child in parse.tree.children] == ["S"] * 3
    assert ("L", 80, 83) in parse.tree.spans() and parse.logprob > -math.inf
    posteriors = p.posteriors(words, **options)
    assert set(posteriors) >= set(parse.tree.spans()) and ("ROOT", 0, 80) not in posteriors
    assert posteriors["S", 160, 240] == approx(1, abs=1e-4)
    assert p.kbest(words, 5, **options) == [p.parse(words, **options)]


def test_a_piece_without_a_parse_is_flat(short_charts):
    p, words = without_network(pf.train_parser([LIST], rounds=0)), items(120)
    parse = p.parse(words)  # each piece but the last ends with a comma
    assert "a piece is a flat tree" in parse.reason and parse.logprob == -math.inf
    assert parse.tree.leaves() == words and parse.tree.children[-1].label == "L"


def test_cuts_come_after_the_strongest_marks_and_outside_brackets():
    words = ["a"] * 260
    words[10], words[40], words[70], words[90], words[130] = ".", ";", ",", "-", "。"
    assert cuts(words, []) == [0, 41, 131, 231, 260]
    assert cuts(words, [(30, 60, None)]) == [0, 71, 131, 231, 260]
    assert cuts(words, [(5, 200, None)]) == [0, 200, 260]
    assert cuts(words, [(0, 260, None)]) == [0, 260]


def test_running_out_of_memory_ends_no_batch(monkeypatch):
    batch_of = Decoder.batch_of

    def short_of_memory(self, prepared, attempt):
        if any(len(sentence.tokens) > 20 for sentence in prepared):
            raise MemoryError
        return batch_of(self, prepared, attempt)

    monkeypatch.setattr(Decoder, "batch_of", short_of_memory)
    before, long, after = dinner().parse_many([SPOON, "goat " * 30, SPOON])
    assert before == after == dinner().parse(SPOON) and before.reason is None
    assert long.reason == "a flat tree, because the memory ran out on these 30 words"
    assert len(long.tree.children) == 30
