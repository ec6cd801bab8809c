import json
from pathlib import Path

import nltk
import pytest
from grammars import ASTRONOMERS, STARS
from treebanks import DUMPLING, SPOON, dinner, dinner_trees, tangled

import pcfgfast as pf


@pytest.fixture(autouse=True)
def files(run):
    dinner().save("m")
    ASTRONOMERS.save("g.pcfg")
    Path("trees").write_text("".join(f"{tree}\n" for tree in dinner_trees()))


def records(result):
    return list(map(json.loads, result.stdout.splitlines()))


def test_from_a_treebank_to_parsed_text(run):
    call = "train-parser", "trees", "-o", "own", "--rounds", 3, "--grammars", 2, "--checkpoint", "c"
    assert "round 2 of 3" in (notes := run(*call).stderr) and "left" in notes
    assert "resuming after 3 rounds" in run(*call).stderr
    text = f"{SPOON[:-2]}. {DUMPLING[:-2].capitalize()}."
    p = pf.Parser.load("own")
    assert len(sentences := p.tokenize(text)) == 2
    result = run("parse", "own", "--input", "text", input=text)
    assert result.stdout.splitlines() == [str(p.parse(words)) for words in sentences]


def test_learning_from_running_text(run):
    Path("a").write_text("The yak ate the soup. The cook\nate the yak.")
    call = "train-parser trees -o own --rounds 1 --grammars 1 --raw a --raw - --input text"
    notes = run(*call.split(), input="The gnu ate the soup.").stderr
    assert "read 3 raw sentences" in notes and "generation 2 of 2, round 1 of 1" in notes
    assert {"yak", "gnu"} <= set(pf.Parser.load("own").grammars[0].terminals)


def test_the_best_trees_of_a_model(run):
    best = dinner().kbest(SPOON, 2)
    lines = run("parse", "m", "--kbest", 2, input=f"{SPOON}\n\n").stdout.splitlines()
    assert [line.split("\t")[1] for line in lines[:2]] == list(map(str, best))
    assert lines[2:] == ["", "-inf\tno parse: empty sentence", ""]


def test_a_model_is_shown(run):
    shown = run("show", "m", SPOON, "--kbest", 2).stdout
    assert "Parse 2: logprob" in shown and "Posteriors" in shown and "PP" in shown
    assert "a flat tree, because" in run("show", "m", "goat").stdout
    assert "no parse: empty sentence" in run("show", "m", "").stdout
    run("show", "m", SPOON, "-o", "own.svg")
    assert "pruning" in Path("own.svg").read_text("utf-8")


def test_a_tree_in_pieces_is_noted(run):
    tangled(1, 1).save("own")
    notes = run("parse", "own", input="a " * 2001).stderr
    assert "a tree in pieces for 1 of 1 sentence" in notes and "no parse" not in notes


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


@pytest.mark.parametrize("name", ["m", "g.pcfg"])
def test_penn_trees_in_json(run, name):
    text, call = f"{STARS}\n{SPOON}\nf(x) (\n", ("parse", name, "--output", "penn")
    found = records(run(*call, "--json", input=text))
    assert [own["tree"] for own in found] == run(*call, input=text).stdout.splitlines()
    assert nltk.Tree.fromstring(found[2]["tree"]).leaves() == ["f-LRB-x-RRB-", "-LRB-"]
    assert found[2]["words"] == ["f(x)", "("]


def test_the_best_penn_trees_in_json(run):
    Path("b.pcfg").write_text("S -> '(' S | S '(' | 'a'")
    call = "parse", "b.pcfg", "--output", "penn", "--json", "--kbest", 3
    [found] = records(run(*call, input="( a ("))
    leaves = [nltk.Tree.fromstring(own["tree"]).leaves() for own in found["parses"]]
    assert leaves == [["-LRB-", "a", "-LRB-"]] * 2


@pytest.mark.parametrize("call", ["parse m", "parse g.pcfg", "score g.pcfg"])
@pytest.mark.parametrize("kind", ["text", "text-lines"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_offsets_count_the_characters_of_the_whole_input(run, call, kind, encoding):
    text = "\ufeff" * (encoding == "utf-8") + "A cafe\u0301 (old).\r\n\r\nWhy?\rNo."
    Path("in.txt").write_bytes(text.encode(encoding))
    found = records(run(*call.split(), "in.txt", "--input", kind, "--json"))
    spans = [span for own in found for span in own["offsets"]]
    assert " ".join(text[i:j] for i, j in spans) == "A cafe\u0301 ( old ) . Why ? No ."
    assert [own["line"] for own in found if own["words"]] == [1, 3, 4]


def test_offsets_when_a_block_ends_between_cr_and_lf(run):
    text = " " * (2**16 - 3) + "ab\r\ncd\r\n"
    Path("in.txt").write_bytes(text.encode())
    found = records(run("score", "g.pcfg", "in.txt", "--input", "text-lines", "--json"))
    assert [[text[i:j] for i, j in own["offsets"]] for own in found] == [["ab"], ["cd"]]


def test_one_raw_sentence_on_each_line(run):
    found = records(
        run("parse", "m", "--input", "text-lines", "--json", input="Go. Why?\n\nA goat")
    )
    assert [own["words"] for own in found] == [["Go", ".", "Why", "?"], [], ["A", "goat"]]
    assert [own["offsets"] for own in found[1:]] == [[], [[10, 11], [12, 16]]]


@pytest.mark.parametrize("n_lines", [1, 300])
def test_raw_text_that_is_taken_for_tokens_gets_one_note(run, n_lines):
    raw = f"{SPOON[:-2]}.\n" * n_lines
    result = run("parse", "m", input=raw)
    assert result.stderr.count("use --input text") == 1
    assert len(result.stdout.splitlines()) == n_lines
    assert "--input" not in run("parse", "m", "--input", "lines", input=raw).stderr


def test_tokens_get_no_note(run):
    text = f"{SPOON}\n" * 8 + "Mr. Lee saw the goat. , etc.\n" * 8 + f"{SPOON[:-2]}.\n"
    assert "--input" not in run("parse", "m", input=text).stderr


@pytest.mark.parametrize("command", ["parse", "score"])
def test_a_grammar_reads_text(run, command):
    result = run(command, "g.pcfg", "--input", "text", input=STARS.replace(" ", "\n") + "\n\nWhy?")
    assert result.stdout.splitlines()[0] == run(command, "g.pcfg", input=STARS).stdout.strip()
    assert "sentence 2: unknown word 'Why'" in result.stderr


@pytest.mark.parametrize(
    "call", ["score m", "check m", "convert m", "generate m", "train m trees -o out"]
)
def test_other_commands_need_a_grammar(run, call):
    assert "is a model, and this command needs a grammar" in run(*call.split(), status=1).stderr


@pytest.mark.parametrize(
    ("call", "status", "message"),
    [
        ("show m a --cells inside", 2, "need a grammar"),
        ("parse m --method mbr", 2, "need a grammar"),
        ("parse m --start S", 2, "a model takes no"),
        ("parse m --output penn --probabilities", 2, "one tree a line"),
        ("train-parser trees -o trees", 1, "cannot be both"),
        ("train-parser trees -o no/folder", 1, "No such"),
        ("train-parser trees -o out --raw nothing", 1, "No such"),
        ("train-parser trees -o m --raw m", 1, "cannot be both"),
        ("train-parser trees -o out --input text", 2, "format of --raw"),
        ("train-parser nothing -o out", 1, "No such"),
    ],
)
def test_wrong_calls(run, call, status, message):
    assert message in run(*call.split(), status=status).stderr


def test_a_model_that_is_cut_short(run):
    Path("m").write_bytes(Path("m").read_bytes()[:5000])
    assert "m: damaged model file" in run("parse", "m", status=1).stderr
