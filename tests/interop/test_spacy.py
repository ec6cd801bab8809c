"""spaCy is not needed: these classes have what pcfgfast uses of its own."""

from types import SimpleNamespace

import pytest
from grammars import ASTRONOMERS, STARS
from treebanks import SPOON, dinner

import pcfgfast as pf


class Doc:
    vocab, ents = object(), ()

    def __init__(self, text):
        self._tokens = [SimpleNamespace(text=word) for word in text.split()]

    def __iter__(self):
        return iter(self._tokens)


def test_a_doc_is_a_sentence():
    for language, text in (ASTRONOMERS, STARS), (dinner(), SPOON):
        assert language.parse(Doc(text)) == language.parse(text)
        assert list(language.parse_many([Doc(text)])) == [language.parse(text)]
    assert ASTRONOMERS.next_word(Doc("stars")) == ASTRONOMERS.next_word("stars")


def test_a_doc_is_not_many_sentences():
    for call in ASTRONOMERS.logprob_many, dinner().parse_many, lambda s: pf.train(ASTRONOMERS, s):
        with pytest.raises(TypeError, match=r"not a bare Doc.*doc\.sents"):
            call(Doc(STARS))


def test_a_corpus_with_a_vocab_is_many_sentences():
    class Sentences(list):
        vocab = ()

    assert ASTRONOMERS.logprob_many(Sentences([STARS])).tolist() == [ASTRONOMERS.logprob(STARS)]
