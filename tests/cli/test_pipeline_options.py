import json
import math
from pathlib import Path

import pytest
from grammars import ASTRONOMERS, RIGHT_CHAIN, STARS, G

import pcfgfast as pf

SHORT = "stars saw ears"
TEXT = f"{SHORT}\n{STARS}\nzebra\n"
RNA = G("S -> L S [.4] | L [.6] \n L -> 'G' S 'C' [.5] | 'A' [.3] | 'G' [.1] | 'C' [.1]")


@pytest.fixture(autouse=True)
def files(run):
    ASTRONOMERS.save("g.pcfg")
    RNA.save("rna.pcfg")
    Path("in.txt").write_text(TEXT)


def records(result):
    return [json.loads(line, parse_constant=pytest.fail) for line in result.stdout.splitlines()]


@pytest.mark.parametrize("call", [["parse"], ["parse", "--kbest", 2], ["score"]])
@pytest.mark.parametrize(
    ("kind", "text", "lines"),
    [
        ("lines", "stars saw ears\nzebra\n", [1, 2]),
        ("tokens", "\nstars\nsaw\nears\n\n\nzebra", [2, 7]),
        ("conll", "# a = b\n1\tstars\n2\tsaw\n3\tears\n\n1\tzebra\n\n", [1, 6]),
        ("text", "\nstars saw\nears\n\nzebra\n", [2, 5]),
    ],
)
def test_json_has_the_line_and_the_words(run, call, kind, text, lines):
    Path("in.txt").write_text(text)
    for source in "in.txt", "-":
        result = run(*call, "g.pcfg", source, "--json", "--input", kind, input=text)
        assert [own["line"] for own in records(result)] == lines
        assert [own["words"] for own in records(result)] == [SHORT.split(), ["zebra"]]
        assert ("sentence 2:" if kind == "text" else f"line {lines[1]}:") in result.stderr


def test_lines_are_counted_across_blocks(run):
    result = run("score", "g.pcfg", "--json", input=TEXT * 5000)
    assert [own["line"] for own in records(result)] == list(range(1, 15001))


@pytest.mark.parametrize(
    "call",
    [
        ["parse"],
        ["parse", "--kbest", 2],
        ["parse", "--method", "mbr"],
        ["parse", "--method", "spans"],
        ["score"],
    ],
)
def test_a_longer_sentence_keeps_its_place(run, call):
    whole = records(run(*call, "g.pcfg", "in.txt", "--json", "--max-length", 5))
    result = run(*call, "g.pcfg", "in.txt", "--json", "--max-length", 4)
    first, second, third = records(result)
    assert [first, third] == whole[::2] and whole[1]["reason"] is None
    assert (second["reason"], second["words"]) == ("5 words, over --max-length 4", STARS.split())
    assert result.stderr.splitlines()[1:] == [
        "no parse for 1 of 3 sentences",
        "passed over 1 sentence of more than 4 words",
    ]


def test_a_longer_sentence_has_no_surprisals(run):
    rows = records(run("score", "g.pcfg", "in.txt", "--surprisal", "--json", "--max-length", 3))
    assert {row["surprisal"] for row in rows if row["line"] == 2} == {None}
    assert rows[0]["surprisal"] > 0


def test_training_passes_over_longer_sentences(run):
    call = "train", "g.pcfg", "in.txt", "-o", "out.pcfg", "--heldout", "in.txt", "--max-length"
    notes = run(*call, 4).stderr
    assert "passed over 1 sentence of" in notes and "passed over 1 held-out sentence of" in notes
    kept = [SHORT, "zebra"]
    assert pf.Grammar.load("out.pcfg") == pf.train(ASTRONOMERS, kept, heldout=kept).grammar


@pytest.mark.parametrize("columns", [40, 80, 200])
def test_training_fits_the_terminal(run, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    call = "train", "g.pcfg", "in.txt", "-o", "out.pcfg", "--heldout", "in.txt", "--restarts", 1
    lines = run(*call).stderr.splitlines()
    assert max(map(len, lines)) <= columns
    assert lines[0].startswith("at the start: held-out perplexity")
    first = next(line for line in lines if "iteration 1" in line)
    assert ("held-out perplexity" in first) == (columns == 200)


def test_plain_probabilities(run):
    def first_fields(*call):
        lines = run(*call, "g.pcfg", "in.txt", "--probabilities").stdout.splitlines()
        return [line.split("\t")[0] for line in lines]

    assert first_fields("score") == ["0.02268", "0.0015876", "0"]
    assert first_fields("parse") == ["0.02268", "0.0009072", "0"]
    assert first_fields("parse", "--kbest", 2)[2:4] == ["0.0009072", "0.0006804"]
    record = records(run("score", "g.pcfg", STARS, "--probabilities", "--json"))[0]
    assert record["probability"] == 0.0015876 == pytest.approx(math.exp(record["logprob"]))
    table = run("score", "g.pcfg", SHORT, "--probabilities", "--surprisal", "--end").stdout
    assert [row.split("\t")[3] for row in table.splitlines()[::4]] == [
        "prefix_probability",
        "0.02268",
    ]


@pytest.mark.parametrize(("weight", "written"), [(0.1, "1e-400"), (10, "1e+400")])
def test_a_probability_beyond_floats(run, weight, written):
    RIGHT_CHAIN.with_weights([weight] * 2).save("g.pcfg")
    number, exponent = run("score", "g.pcfg", "a " * 400, "--probabilities").stdout.split("e")
    assert math.log10(float(number)) + int(exponent) == pytest.approx(int(written[2:]), abs=1e-9)
    assert records(run("parse", "g.pcfg", "a " * 400, "--probabilities", "--json", "--kbest", 1))


def test_structures(run):
    call = "parse", "rna.pcfg", "--input", "characters", "--output", "dot-bracket"
    fasta = ">one  loop\nGGAA\nCCA\n>two\nGXC\n"
    assert run(*call, input=fasta).stdout.splitlines() == [
        *(">one  loop", "GGAACCA", "((..))."),
        *(
            ">two",
            "GXC",
            "no parse: unknown word 'X' at position 1; if it stands for any letter, use "
            "pcfgfast.ANY or --any X",
        ),
    ]
    one, two = records(run(*call, "--json", input=fasta))
    assert (one["name"], one["structure"], two["line"]) == ("one  loop", "((..)).", 4)
    lines = run(*call, "--kbest", 2, input="GAC").stdout.split()
    assert lines[:2] == ["GAC", "(.)"] and lines[3] == "..." and float(lines[2]) > float(lines[4])


def test_only_words_around_a_subtree_pair_up(run):
    G("S -> 'g' 'g' 'a' H 'c' 'c' \n H -> 'g' 'a' 'c'").save("g.pcfg")
    result = run("parse", "g.pcfg", "g g a g a c c c", "--output", "dot-bracket")
    assert result.stdout.split() == ["ggagaccc", "((....))"]


def test_structures_that_could_never_have_a_pair(run):
    call = "parse", "rna.pcfg", "G A C", "--output", "dot-bracket"
    assert not run(*call).stderr
    assert "no --method spans" in run(*call, "--method", "spans", status=2).stderr
    pf.to_cnf(RNA).save("rna.pcfg")
    assert "nothing will be paired" in run(*call).stderr


def test_a_sequence_taken_for_a_word(run):
    assert "--input characters" in run("parse", "rna.pcfg", input="GGAACC").stdout


def test_eval_reads_failures_beside_probabilities(run):
    Path("gold").write_text(f"{ASTRONOMERS.parse(SHORT)}\n{ASTRONOMERS.parse(STARS)}\n(S zebra)")
    Path("parsed").write_text(run("parse", "g.pcfg", "in.txt", "--probabilities").stdout)
    [record] = records(run("eval", "gold", "parsed", "--json"))
    assert (record["sentences"], record["failed"], record["precision"]) == (3, 1, 100)
