"""The numbers of a batch's words, against those of one sentence at a time."""

from itertools import accumulate, chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcfgfast._model import vocabulary
from pcfgfast._model.vocabulary import Vocabulary

WORDS = ("a", "ab", "", "é", "漢", "a\0", "š", "😀", "``", "''", "-LRB-", ".", "<unk:x>", "<unk>")
TOKENS = st.sampled_from([*WORDS, '"', "(", "e\u0301", "a\1", "B", "zz", "\ud800"])


def made(has_classes):
    return Vocabulary(WORDS, {word: k for k, word in enumerate(WORDS)}, has_classes)


@given(st.lists(st.lists(TOKENS, max_size=6), max_size=5), st.booleans())
def test_a_batch_is_like_its_sentences(sentences, has_classes):
    words, offsets = made(has_classes).of_sentences(sentences)
    assert list(words) == list(chain(*map(made(has_classes).of_sentence, sentences)))
    assert list(offsets) == list(accumulate(map(len, sentences), initial=0))


def test_a_token_that_is_no_str():
    with pytest.raises(TypeError, match="must be str, but one is 3"):
        made(True).of_sentences([["a"], ["ab", 3]])


def test_it_remembers_only_so_many_tokens(monkeypatch):
    monkeypatch.setattr(vocabulary, "REMEMBERED_TOKENS", 3)
    known = made(True)
    assert set(known.of_sentences([list("bcdefgh")])[0]) == {WORDS.index("<unk:x>")}
    assert len(known._stand_ins) <= 3
