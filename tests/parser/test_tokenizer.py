import unicodedata
from collections import Counter
from itertools import chain, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._formats.text import raw_lines
from pcfgfast._parser.tokenizer.learning import learn_habits
from pcfgfast._parser.tokenizer.signs import MOST_ATOMS, Place
from pcfgfast._parser.tokenizer.tokenizer import Tokenizer

SPLITTING = ["A wild - type cell -LRB- mouse / rat -RRB- grew .", "The half - life is 2.5 h ."]
KEEPING = [
    "`` A well-known owl , '' he said .",
    "I do n't see Mr. Lee 's half-brother .",
    "We ca n't .",
    "We can not -- we wo n't ...",
]
QUOTING = ['Elle dit : " Je pars " .', '" Non " , dit -il .']
UNSPACED = ["子猫 が 新聞 を 読む 。", "母 は 「 来る 」 と 書く 。", "幅 は ３ です 。"]


def entries(treebank, text):
    sentences = [line.split() for line in treebank * 3]
    tokenizer = Tokenizer(learn_habits(sentences), set(chain(*sentences)))
    return list(chain(*tokenizer.blocks([line] for line in raw_lines(text))))


def cut(treebank, text):
    return [" ".join(entry.words) for entry in entries(treebank, text)]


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


def test_a_sentence_comes_with_the_line_of_the_next_word():
    blocks = Tokenizer(learn_habits([]), ()).blocks([["Go. Run.\n"], ["Hide\n"]])
    assert [[s.words[0] for s in block] for block in blocks] == [["Go"], ["Run"], ["Hide"]]


def test_a_script_without_blanks():
    treebank = ["猫 が 魚 を 食べる 。", "子猫 が 寝る 。"]
    assert cut(treebank, "子猫が魚を食べる。猫が寝る。") == [
        "子猫 が 魚 を 食べる 。",
        "猫 が 寝る 。",
    ]


@given(st.text(st.sampled_from("aB1 .\n-/'\"(猫。é\u0301:,") | st.characters(categories="LMNPS")))
def test_nothing_is_lost(text):
    found, whole = "".join(cut([], text)).replace(" ", ""), "".join(text.split())
    assert unicodedata.normalize("NFD", found) == unicodedata.normalize("NFD", whole)


@pytest.mark.parametrize(
    ("treebank", "text", "expected"),
    [
        (KEEPING, "“Who?”\nhe said.", "`` Who ? '' he said ."),
        (KEEPING, "we hid. did he? no.", "we hid . | did he ? | no ."),
        (KEEPING, "mr. lee came, e.g. by bus.", "mr. lee came , e.g. by bus ."),
        (KEEPING, "So he said. we hid.", "So he said . | we hid ."),
        (KEEPING, "Owls—or not… who knows", "Owls -- or not ... who knows"),
        (["Owls — no …"], "Owls--no...", "Owls — no …"),
        (KEEPING, "Owls . . .\nor mice", "Owls ... or mice"),
        (KEEPING, "Cannot he? I CANNOT.", "Can not he ? | I CAN NOT ."),
        ([*KEEPING, "I cannot ."], "We cannot.", "We cannot ."),
        (KEEPING, "We wanna go.", "We wanna go ."),
        (KEEPING, "At six o'clock the U.N.'s owl left.", "At six o'clock the U.N. 's owl left ."),
        (KEEPING, "ANN'S OWL WON'T.", "ANN 'S OWL WO N'T ."),
        (QUOTING, "Il crie : « Viens ! » Elle rit.", 'Il crie : " Viens ! " | Elle rit .'),
        ([], "Hi 👍🏽🇫🇷🇮🇹", "Hi 👍🏽 🇫🇷 🇮🇹"),
        ([], "See (www.example.org/a_(b)).", "See ( www.example.org/a_(b) ) ."),
        (UNSPACED, "子\r\n猫が新\n聞を読む。", "子猫 が 新聞 を 読む 。"),
        (UNSPACED, "幅は１．\n２です。", "幅 は １．２ です 。"),
        (UNSPACED, "母はa@example.orgと書く。", "母 は a@example.org と 書く 。"),
        (UNSPACED, "母はhttp://example.org/猫。", "母 は http://example.org/猫 。"),
        (UNSPACED, "母は「読む。」と書く。", "母 は 「 読む 。 」 と 書く 。"),
        (UNSPACED, "「読む。」母は書く。", "「 読む 。 」 | 母 は 書く 。"),
        ([*UNSPACED, "母 は 、"], "母は、子猫と来る。", "母 は 、 子猫 と 来る 。"),
    ],
)
def test_kinds_of_text(treebank, text, expected):
    assert " | ".join(cut(treebank, text)) == expected


PIECES = [*"aB1.?-'\"“”(),»", "Mr", "said", "n't", "cannot", "e\u0301", "\u1112\u1161", "=\u0338"]


@given(st.lists(st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join)))
def test_a_line_break_is_a_blank(words):
    assert cut(KEEPING, "\n".join(words)) == cut(KEEPING, " ".join(words))


@given(st.lists(st.sampled_from([*PIECES, *" \r\n\ufeff子猫。", "か\u3099"])).map("".join))
def test_offsets_show_what_each_token_was_made_from(text):
    found = entries(["子猫 can not n't n't"], text)
    spans = [span for entry in found for span in entry.offsets]
    made_from = [unicodedata.normalize("NFC", "".join(text[i:j].split())) for i, j in spans]
    assert [own.replace("\ufeff", "") for own in made_from] == [w for e in found for w in e.words]
    assert all(left[1] <= right[0] for left, right in pairwise(spans))


def test_a_place_in_a_long_token_has_a_short_description(monkeypatch):
    """Or else the time would grow with the square of its length."""
    lengths, keys = [], Place.keys
    monkeypatch.setattr(Place, "keys", lambda self: lengths.append(len(self.token)) or keys(self))
    token = "-".join("ab" * 500)
    assert cut([token], token) == [token]
    assert max(lengths) <= MOST_ATOMS


def test_real_articles(data):
    habits = [tree.leaves() for tree in pf.read_trees(data / "craft" / "train")]
    tokenizer = Tokenizer(learn_habits(habits), set(chain(*habits)))
    gold = [tuple(tree.leaves()) for tree in pf.read_trees(data / "craft" / "dev")]
    texts = (path.read_text("utf-8") for path in sorted((data / "craft" / "dev-text").iterdir()))
    found = [
        tuple(s.words) for text in texts for b in tokenizer.blocks([raw_lines(text)]) for s in b
    ]
    assert (Counter(gold) & Counter(found)).total() > 0.9 * len(gold)


def test_a_joined_emoji_is_one_token():
    assert cut([], "Hi \U0001f469\u200d\U0001f3a8\u2705") == [
        "Hi \U0001f469\u200d\U0001f3a8 \u2705"
    ]


@pytest.mark.parametrize("sign", ",;:")
def test_one_tree_that_ends_in_a_pause_ends_no_sentence_after_its_word(sign):
    sentences = [f"Owls hunt {sign} and Mice run ."] * 20 + [f"Make haste {sign}", "my owl ."] * 2
    trees = [pf.Tree("S", [pf.Tree("X", [word]) for word in s.split()]) for s in sentences]
    p = pf.train_parser(trees, rounds=0, grammars=1)
    assert len(p.tokenize(f"Make haste{sign} my owl.")) == 1
