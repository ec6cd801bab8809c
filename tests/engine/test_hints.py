import pytest
from grammars import G

import pcfgfast as pf


@pytest.mark.parametrize(
    ("rules", "sentence", "hint"),
    [
        ("S -> 'owls'", "Owls", "at position 0; the grammar has 'owls'"),
        ("S -> 'a' | b", "b", "a nonterminal without rules, so are its quotes missing?"),
        (
            "S -> 'a' | N Vp \n N -> 'a' \n VP -> 'b'",
            "a b",
            "no rules for Vp, but there are for VP",
        ),
        (
            "N -> 'a' \n TOP -> N N",
            "a a",
            "than the start symbol N, so try it as `start` (--start)",
        ),
        ("S -> 'a' | 'b' \n X -> 'a'", "a a", "does not derive this sequence of words"),
    ],
)
def test_a_reason_says_what_would_help(rules, sentence, hint):
    assert G(rules).parse(sentence).reason.endswith(hint)


def test_a_known_word_with_a_new_tag_counts_as_its_class():
    pairs = [("owls", "hoot")] * 2 + [("cats", "purr"), ("dogs", "bark"), ("rats", "gnaw")]
    trees = [pf.Tree.from_string(f"(S (N {noun}) (V {verb}))") for noun, verb in pairs]
    g = pf.induce(trees, rare=1)
    parse = g.parse("hoot owls", tags="N V")
    assert str(parse) == "(S (N hoot) (V owls))"
    assert parse.logprob == g.parse("toot awls", tags="N V").logprob
    assert g.parse("owls hoot", tags="N V") == g.parse("owls hoot")
    assert pf.induce(trees).parse("hoot owls", tags="N V").tree is None


def test_another_case_is_a_better_hint_than_the_characters():
    g = pf.Grammar.from_string("S -> 'noon' | 'N' | 'o' | 'n'")
    assert g.parse("Noon").reason.endswith("the grammar has 'noon'")


def test_characters_are_suggested_only_for_a_grammar_of_characters():
    assert "--input characters" in G("S -> 'a' | 'c' | 'g' | 'u' | 'end'").parse("gacu").reason
    words = G("S -> 'a' | 'c' | 'g' | 'u' | 'the' | 'cell' | 'gene' | 'of' | 'mice'")
    assert words.parse("gacu").reason == "unknown word 'gacu' at position 0"


def test_a_failure_because_of_tags_says_so():
    pairs = [("owls", "hoot")] * 2 + [("cats", "purr"), ("dogs", "bark"), ("rats", "gnaw")]
    trees = [pf.Tree.from_string(f"(S (N {noun}) (V {verb}))") for noun, verb in pairs]
    g = pf.induce(trees, rare=1)
    assert g.parse("owls owls").reason.endswith(
        "; it would if 'owls' at position 1 had the tag V (see new_words, or --new-words)"
    )
    assert "had the tag N, and other words had new tags too" in g.parse("hoot owls").reason
    assert g.parse("owls hoot hoot").reason == "the grammar does not derive this sequence of words"
    without_classes = pf.induce(trees, horizontal=1)
    assert without_classes.parse("hoot hoot").reason.endswith("at position 0 had the tag N")
    reason = without_classes.parse("owls hoot", tags="N N").reason
    assert reason.endswith("'hoot' at position 1 never has the given tag")
    trained = pf.train(g, ["cats hoot"]).grammar
    assert trained.parse("owls hoot").reason.endswith("has the weight 0 under all its tags")


def test_a_wildcard_in_a_sequence_suggests_any(run, tmp_path):
    (tmp_path / "g").write_text("S -> 'A' S [.25] | 'C' S [.25] | 'G' [.25] | 'U' [.25]")
    g = pf.Grammar.load("g")
    assert "--any N" in g.parse(list("ANG")).reason and "--any" not in g.parse(list("ATG")).reason
    done = run("train", "g", "-", "--input", "characters", "-o", "out", input="AG\nANG\n")
    assert "skipped 1 sentence without a parse" in done.stderr
