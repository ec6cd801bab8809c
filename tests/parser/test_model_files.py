import bz2
import gzip
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from treebanks import SPOON, T, dinner, tangled

import pcfgfast as pf
from pcfgfast._formats.bundle import Bundle, write_bundle
from pcfgfast._parser.files import storage

DUMP = {
    "grammar": """ROOT_0 -> S_0 1.0
S_0 -> NP_0 VP_0 0.9
S_0 -> NP_1 VP_0 0.1
S_0 -> S_0 1.0
NP_0 -> N_0 1.0
NP_1 -> N_1 1.0
VP_0 -> @VP_0 NP_1 0.25
VP_0 -> V_0 NP_1 0.75
@VP_0 -> V_0 NP_1 1.0
""",
    "lexicon": "N owls [0.8, 0.1]\nN mice [0.1, 0.8]\nN UNK-LC-s [0.1, 0.1]\nV see [1.0]\n",
}


def write_dump(folder, **changes):
    for ending, text in (DUMP | changes).items():
        if text is not None:
            (folder / f"en.{ending}").write_text(text)
    return folder / "en.grammar"


def test_a_saved_or_pickled_parser_is_the_same(tmp_path):
    dinner().save(tmp_path / "m")
    for p in pf.Parser.load(tmp_path / "m"), pickle.loads(pickle.dumps(dinner())):
        assert p.parse(SPOON) == dinner().parse(SPOON) and p.grammars == dinner().grammars
        p.save(tmp_path / "again")
        assert (tmp_path / "again").read_bytes() == (tmp_path / "m").read_bytes()


def test_the_grammars_are_distributions_that_can_be_saved(tmp_path):
    g = dinner().grammars[0]
    assert g.normalize().weights == pytest.approx(g.weights, rel=1e-4)
    g.save(tmp_path / "g.pcfg")
    assert pf.Grammar.load(tmp_path / "g.pcfg").logprob(SPOON) == pytest.approx(g.logprob(SPOON))


def test_files_of_the_wrong_kind(tmp_path):
    dinner().save(tmp_path / "m")
    with pytest.raises(pf.FormatError, match=r"Parser\.load"):
        pf.Grammar.load(tmp_path / "m")
    for name in "g.npz", "g.pcfg":
        pf.Grammar.from_string("S -> 'a'").save(tmp_path / name)
        with pytest.raises(pf.FormatError, match="grammar"):
            pf.Parser.load(tmp_path / name)
    write_bundle(tmp_path / "new", storage.KIND, 2, {}, {})
    with pytest.raises(pf.FormatError, match="upgrade pcfgfast"):
        pf.Parser.load(tmp_path / "new")


def test_damaged_bytes(tmp_path):
    dinner().save(tmp_path / "m")
    whole = (tmp_path / "m").read_bytes()
    middle = len(whole) // 2
    for damaged in (
        whole[:middle],
        whole[:4],
        whole[:middle] + b"\xff" * 200 + whole[middle + 200 :],
    ):
        (tmp_path / "m").write_bytes(damaged)
        with pytest.raises(pf.FormatError, match="damaged model file"):
            pf.Parser.load(tmp_path / "m")


@settings(max_examples=300)
@given(st.data())
def test_damaged_content_is_refused_or_harmless(data):
    header, arrays = storage.pack(tangled(3, 1)._model)
    key = data.draw(st.sampled_from([*header, *arrays]))
    if key in header:
        own = header[key]
        changed = [own[1:], own[::-1], own + own[:1], [*own[1:], 7]] if type(own) is list else []
        header[key] = data.draw(st.sampled_from([*changed, None, 0, 2, "", [], {"a": [1]}, False]))
    elif data.draw(st.booleans()):
        arrays[key] = arrays[key][data.draw(st.sampled_from([np.s_[1:], np.s_[:0], np.s_[::-1]]))]
    else:
        own = arrays[key] = arrays[key].copy()
        value = data.draw(st.sampled_from([-1, 0, 1, 5, 255, 1e14, 2**31 - 1, np.nan]))
        with np.errstate(all="ignore"):
            own.flat[data.draw(st.integers(0, own.size - 1))] = np.array(value).astype(own.dtype)
    try:
        model = storage.unpack(Bundle("m", header | {"kind": storage.KIND}, arrays))
    except pf.FormatError as error:
        assert "damaged model file" in str(error)
    else:
        assert pf.Parser._of(model).parse("a b new e").tree.leaves() == ["a", "b", "new", "e"]


def test_a_berkeley_dump(tmp_path):
    p = pf.Parser.load(write_dump(tmp_path))
    parse = p.parse("owls see voles")
    assert parse.tree == T("(ROOT (S (NP (N owls)) (VP (V see) (NP (N voles)))))")
    assert parse.logprob == pytest.approx(np.log((0.9 * 0.8 + 0.1 * 0.1) * 0.75 * 0.1))
    assert len(p.parse("owls see mice mice").tree.children[0].children[1].children) == 3
    p.save(tmp_path / "m")
    assert pf.Parser.load(tmp_path / "m").parse("owls see voles") == parse


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lexicon": None}, "needs its NAME.lexicon"),
        ({"lexicon": "N owls [0.5, 0.5]\n"}, "V has no rules"),
        ({"lexicon": DUMP["lexicon"] + "N cats [0.5]\n"}, "line 5: 1 probabilities"),
        ({"lexicon": DUMP["lexicon"] + "V eat [nan]\n"}, "line 5: 'nan' is no probability"),
        ({"grammar": DUMP["grammar"] + "S -> NP 1.0\n"}, "line 10: expected a line like"),
        ({"grammar": DUMP["grammar"] * 2}, "line 10: this rule is there twice"),
        ({"grammar": DUMP["grammar"].replace("ROOT", "TOP")}, "ROOT_0"),
    ],
)
def test_a_bad_dump(tmp_path, changes, message):
    with pytest.raises(pf.FormatError, match=message):
        pf.Parser.load(write_dump(tmp_path, **changes))


def test_a_dump_in_which_a_tag_is_a_phrase_too(tmp_path):
    """The tag V has one subsymbol and the phrase V two. Each is spelled V."""
    more = "VP_0 -> V_0 NP_1 0.1\nVP_0 -> V_1 NP_1 0.1\nV_0 -> V_0 V_0 1.0\nV_1 -> V_0 V_0 1.0\n"
    p = pf.Parser.load(
        write_dump(tmp_path, grammar=DUMP["grammar"] + more + "V_0 -> V_0 1.0\n" * 2)
    )
    assert "(VP (V see) (NP" in str(p.parse("owls see mice"))
    assert "(VP (V (V see) (V see)) (NP" in str(p.parse("owls see see mice"))


def test_a_real_dump_with_such_labels(data):
    p = pf.Parser.load(data / "berkeley" / "icepahc-sm1.grammar.gz")
    path = data / "dialects" / "1150.firstgrammar.sci-lin.psd"
    trees = list(pf.read_trees(path, keep_lemmas=True))  # as the dump learned them
    assert pf.evaluate(trees, p.parse_many(tree.leaves() for tree in trees)).f1 > 60


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_model_or_npz_grammar(tmp_path, run, module):
    dinner().save(tmp_path / "m")
    pf.Grammar.from_string("S -> 'a'").save(tmp_path / "g", format="npz")
    for name in "mg":
        (tmp_path / name).write_bytes(module.compress((tmp_path / name).read_bytes()))
    assert pf.Parser.load("m").parse(SPOON) == dinner().parse(SPOON)
    assert run("parse", "m", input="we eat").stdout.startswith("(")
    assert run("parse", "g", input="a").stdout == "(S a)\n"


def test_a_real_dump_parses_as_the_berkeley_parser_does(data):
    lines = gzip.decompress((data / "berkeley" / "dev40.parsed.gz").read_bytes()).decode()
    theirs = [T(f"(ROOT{line[1:]}") for line in lines.splitlines()[:300]]
    p = pf.Parser.load(Path(data, "berkeley", "craft-sm2.grammar.gz"))
    assert pf.evaluate(theirs, p.parse_many(tree.leaves() for tree in theirs)).f1 > 95
