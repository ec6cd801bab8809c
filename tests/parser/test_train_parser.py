import pickle

import pytest
from treebanks import T, tangled_trees

import pcfgfast as pf

TREES = tangled_trees()[:40]


def trained(**options):
    return pickle.dumps(pf.train_parser(TREES, **{"rounds": 3, "grammars": 2} | options))


def test_the_seed_decides_and_the_threads_do_not():
    assert trained(n_jobs=1) == trained(n_jobs=2) == trained(n_jobs=5) != trained(seed=1)


@pytest.mark.parametrize("last", [1, 2, 3])
def test_it_resumes_to_the_same_model(tmp_path, last):
    def interrupt(record):
        if record["round"] == last:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained(checkpoint=tmp_path / "c", callback=interrupt)
    records = []
    assert trained(checkpoint=tmp_path / "c", callback=records.append) == trained()
    assert [record["round"] for record in records] == list(range(last + 1, 4))


def test_each_round_reports():
    records = []
    trained(callback=records.append)
    for key in "subsymbols", "loglik", "seconds":
        assert records[0][key] < records[1][key] < records[2][key]
    assert records[2]["seconds_left"] > 0


def test_a_checkpoint_belongs_to_its_call(tmp_path):
    trained(rounds=2, checkpoint=tmp_path / "c")
    for options, message in [
        ({"seed": 1}, "seed=0, not 1"),
        ({"grammars": 1}, "grammars=2, not 1"),
        ({"rounds": 1}, "has 2 rounds"),
    ]:
        with pytest.raises(pf.PcfgError, match=message):
            trained(checkpoint=tmp_path / "c", **options)
    with pytest.raises(pf.PcfgError, match="another treebank"):
        pf.train_parser(TREES[1:], grammars=2, checkpoint=tmp_path / "c")
    with pytest.raises(pf.FormatError, match="parser checkpoint"):
        pf.Parser.load(tmp_path / "c")


@pytest.mark.parametrize(
    ("trees", "options", "error", "message"),
    [
        ([], {}, pf.PcfgError, "no trees"),
        ([pf.Tree("S", [])], {}, pf.PcfgError, "no trees"),
        (TREES[0], {}, TypeError, r"\[tree\]"),
        ("trees.mrg", {}, TypeError, "read_trees"),
        (["(S a)"], {}, TypeError, "from_string"),
        (TREES, {"rounds": 9}, pf.PcfgError, "0 to 8"),
        (TREES, {"rounds": 1.5}, TypeError, "integer"),
        (TREES, {"grammars": 0}, pf.PcfgError, "at least 1"),
        (TREES, {"seed": -1}, pf.PcfgError, "at least 0"),
        (TREES, {"callback": 1}, TypeError, "function"),
    ],
)
def test_bad_arguments(trees, options, error, message):
    with pytest.raises(error, match=message):
        pf.train_parser(trees, **options)


def test_nodes_without_words_are_left_out():
    tree = pf.Tree("S", [pf.Tree("GAP", []), T("(N owls)"), T("(V hoot)")])
    assert pf.train_parser([tree]).parse("owls hoot").tree == T("(S (N owls) (V hoot))")


@pytest.mark.parametrize("name", ["1150.firstgrammar.sci-lin.psd", "aozora_Akutagawa-1922.psd"])
def test_other_languages(data, name):
    trees = list(pf.read_trees(data / "dialects" / name))
    unseen = [tree for tree in trees[::10] if len(tree.leaves()) <= 25]
    seen, text = [t for k, t in enumerate(trees) if k % 10], [tree.leaves() for tree in unseen]
    parses = list(pf.train_parser(seen, rounds=2, grammars=1).parse_many(text))
    assert [parse.tree.leaves() for parse in parses] == text
    plain = pf.induce(seen, horizontal=1, rare=1).parse_many(text)
    assert pf.evaluate(unseen, parses).f1 > pf.evaluate(unseen, plain).f1
