from collections import Counter
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._parser.tokenizer.learning import learn_habits
from pcfgfast._parser.tokenizer.tokenizer import Tokenizer

SPLITTING = ["A wild - type cell -LRB- mouse / rat -RRB- grew .", "The half - life is 2.5 h ."]
KEEPING = [
    "`` A well-known owl , '' he said .",
    "I do n't see Mr. Lee 's half-brother .",
    "We ca n't .",
]


def cut(treebank, text):
    sentences = [line.split() for line in treebank * 3]
    tokenizer = Tokenizer(learn_habits(sentences), set(chain(*sentences)))
    return [" ".join(s.words) for block in tokenizer.blocks([text.split("\n")]) for s in block]


def test_the_treebank_decides():
    text = "A long-eared owl (see below) hooted."
    assert cut(SPLITTING, text) == ["A long - eared owl -LRB- see below -RRB- hooted ."]
    assert cut(KEEPING, text) == ["A long-eared owl ( see below ) hooted ."]
    assert cut(KEEPING, "\"Owls don't,\" Ann's son said.") == [
        "`` Owls do n't , '' Ann 's son said ."
    ]


@pytest.mark.parametrize("treebank", [SPLITTING, KEEPING, []])
@pytest.mark.parametrize("token", ["Dr.", "e.g.", "3.14", "1,200", "https://example.org/a-b?c=1"])
def test_what_survives(treebank, token):
    assert cut(treebank, f"Ask {token} Smith. Then go!") == [f"Ask {token} Smith .", "Then go !"]


def test_a_blank_line_ends_a_sentence_and_a_line_break_does_not():
    assert cut(KEEPING, "Methods\n\nWe saw\nan owl.\n") == ["Methods", "We saw an owl ."]


def test_a_script_without_blanks():
    treebank = ["猫 が 魚 を 食べる 。", "子猫 が 寝る 。"]
    assert cut(treebank, "子猫が魚を食べる。猫が寝る。") == [
        "子猫 が 魚 を 食べる 。",
        "猫 が 寝る 。",
    ]


@given(st.text(st.sampled_from("aB1 .\n-/'\"(猫。é\u0301:,") | st.characters(categories="LMNPS")))
def test_nothing_is_lost(text):
    assert "".join(cut([], text)).replace(" ", "") == "".join(text.split())


def test_real_articles(data):
    habits = [tree.leaves() for tree in pf.read_trees(data / "craft" / "train")]
    tokenizer = Tokenizer(learn_habits(habits), set(chain(*habits)))
    gold = [tuple(tree.leaves()) for tree in pf.read_trees(data / "craft" / "dev")]
    texts = (path.read_text("utf-8") for path in sorted((data / "craft" / "dev-text").iterdir()))
    found = [
        tuple(s.words) for text in texts for b in tokenizer.blocks([text.splitlines()]) for s in b
    ]
    assert (Counter(gold) & Counter(found)).total() > 0.9 * len(gold)


def test_a_joined_emoji_is_one_token():
    assert cut([], "Hi \U0001f469\u200d\U0001f3a8\u2705") == [
        "Hi \U0001f469\u200d\U0001f3a8 \u2705"
    ]
