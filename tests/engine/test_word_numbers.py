import numpy as np
import pytest
from grammars import ASTRONOMERS, STARS, G
from pytest import approx

import pcfgfast as pf

NUMBERS = np.array([ASTRONOMERS.terminals.index(word) for word in STARS.split()])
TAGS = ["NP", None, None, None, None]
ONE = {
    "recognize": lambda g, s: g.recognize(s),
    "logprob": lambda g, s: g.logprob(s),
    "parse": lambda g, s: g.parse(s),
    "with tags": lambda g, s: g.parse(s, method="mbr", tags=TAGS),
    "chart": lambda g, s: g.chart(s, brackets=[(2, 5)]).kbest(2),
    "prefix_logprobs": lambda g, s: g.prefix_logprobs(s).tolist(),
    "next_word": lambda g, s: g.next_word(s),
    "prefix": lambda g, s: g.prefix(s).logprob,
}
MANY = {
    "parse_many": lambda g, s: list(g.parse_many(s, tags=[TAGS] * 2)),
    "logprob_many": lambda g, s: g.logprob_many(s).tolist(),
    "expected_counts": lambda g, s: g.expected_counts(s).counts.tolist(),
    "next_word_many": lambda g, s: [table.tolist() for table in g.next_word_many(s)],
    "prefix_logprobs_many": lambda g, s: [logs.tolist() for logs in g.prefix_logprobs_many(s)],
    "train": lambda g, s: pf.train(g, s, max_iter=2).grammar,
    "heldout": lambda g, s: pf.train(g, [STARS], heldout=s, max_iter=2).grammar,
}


@pytest.mark.parametrize("ask", ONE.values(), ids=ONE)
def test_one_sentence(ask):
    for dtype in np.uint8, np.int32, np.int64:
        assert ask(ASTRONOMERS, NUMBERS.astype(dtype)) == ask(ASTRONOMERS, STARS)
    for wrong in -1, 6, 2**32:
        with pytest.raises(pf.PcfgError, match=f"number {wrong} at position 4 .* has 6 words"):
            ask(ASTRONOMERS, np.append(NUMBERS[:4], wrong))


@pytest.mark.parametrize("ask", MANY.values(), ids=MANY)
def test_a_matrix_is_many_sentences(ask):
    assert ask(ASTRONOMERS, np.array([NUMBERS] * 2)) == ask(ASTRONOMERS, [STARS] * 2)
    with pytest.raises(pf.PcfgError, match="sentence 1: the word number -100 at position 4"):
        ask(ASTRONOMERS, np.array([NUMBERS, [*NUMBERS[:4], -100]]))


def test_a_list_of_ints_is_not_taken_for_numbers():
    g = G("S -> '1' '0' [1]")
    assert g.recognize(np.array(["1", "0"])) and g.recognize(np.array([0, 1]))
    with pytest.raises(TypeError, match="word numbers, in an integer array"):
        g.recognize([1, 0])
    with pytest.raises(TypeError, match="one word number goes in an array"):
        g.prefix().extend(np.int64(0))
    with pytest.raises(TypeError, match="a masked array"):
        g.recognize(np.ma.array([0, 1, 0], mask=[0, 0, 1]))


def test_a_corpus_keeps_its_words_under_another_grammar():
    corpus = pf.generate_corpus(G("S -> 'a' 'b' [1]"), 2)
    other = G("S -> 'b' 'a' [.9] | 'a' 'b' [.1]")
    assert np.exp(other.logprob_many(corpus)) == approx([0.1, 0.1])
