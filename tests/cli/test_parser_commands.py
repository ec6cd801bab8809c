import json
from pathlib import Path

import nltk
import pytest
from grammars import ASTRONOMERS, STARS
from treebanks import DUMPLING, SPOON, dinner, dinner_trees

import pcfgfast as pf


@pytest.fixture(autouse=True)
def files(run):
    dinner().save("m")
    ASTRONOMERS.save("g.pcfg")
    Path("trees").write_text("".join(f"{tree}\n" for tree in dinner_trees()))


def test_from_a_treebank_to_parsed_text(run):
    call = "train-parser", "trees", "-o", "own", "--rounds", 3, "--grammars", 2, "--checkpoint", "c"
    assert "round 2 of 3" in (notes := run(*call).stderr) and "left" in notes
    assert "resuming after 3 rounds" in run(*call).stderr
    text = f"{SPOON[:-2]}. {DUMPLING[:-2].capitalize()}."
    p = pf.Parser.load("own")
    assert len(sentences := p.tokenize(text)) == 2
    result = run("parse", "own", "--input", "text", input=text)
    assert result.stdout.splitlines() == [str(p.parse(words)) for words in sentences]


def test_a_flat_tree_is_noted(run):
    result = run("parse", "m", "--json", input=f"goat\n{SPOON}\n")
    flat, good = map(json.loads, result.stdout.splitlines())
    assert (flat["tree"], flat["logprob"], good["reason"]) == ("(S (NN goat))", None, None)
    assert "line 1: a flat tree" in result.stderr


@pytest.mark.parametrize("name", ["m", "g.pcfg"])
def test_penn_output_has_a_tree_on_every_line(run, name):
    lines = [STARS, SPOON, "f(x) ( back\\ a\xa0b", ""]
    result = run("parse", name, "--output", "penn", input="\n".join(lines) + "\n")
    trees = list(map(nltk.Tree.fromstring, result.stdout.splitlines()))
    odd = ["f-LRB-x-RRB-", "-LRB-", "back\\", "a_b"]
    assert [tree.leaves() for tree in trees] == [STARS.split(), SPOON.split(), odd, []]


@pytest.mark.parametrize("command", ["parse", "score"])
def test_a_grammar_reads_text(run, command):
    result = run(command, "g.pcfg", "--input", "text", input=STARS.replace(" ", "\n") + "\n\nWhy?")
    assert result.stdout.splitlines()[0] == run(command, "g.pcfg", input=STARS).stdout.strip()
    assert "sentence 2: unknown word 'Why'" in result.stderr


@pytest.mark.parametrize(
    "call", ["score m", "check m", "convert m", "generate m", "show m a", "train m trees -o out"]
)
def test_other_commands_need_a_grammar(run, call):
    assert "is a model, and this command needs a grammar" in run(*call.split(), status=1).stderr


@pytest.mark.parametrize(
    ("call", "status", "message"),
    [
        ("parse m --kbest 2", 2, "need a grammar"),
        ("parse m --method mbr", 2, "need a grammar"),
        ("parse m --start S", 2, "a model takes no"),
        ("parse m --output penn --json", 2, "one tree a line"),
        ("train-parser trees -o trees", 1, "cannot be both"),
        ("train-parser trees -o no/folder", 1, "No such"),
        ("train-parser nothing -o out", 1, "No such"),
    ],
)
def test_wrong_calls(run, call, status, message):
    assert message in run(*call.split(), status=status).stderr


def test_a_model_that_is_cut_short(run):
    Path("m").write_bytes(Path("m").read_bytes()[:5000])
    assert "m: damaged model file" in run("parse", "m", status=1).stderr
