import json
import os

import pytest

import pcfgfast as pf

CONLL = """# newdoc id = a

# text = Don't go
1-2\tDon't\t_\t_\t_\t_\t_\t_\t_\t_
1\tDo\tdo\tAUX\tVB\t_\t3\taux\t_\t_
2\tn't\tnot\tPART\t_\t_\t3\tadvmod\t_\t_
2.1\tever\t_\t_\t_\t_\t_\t_\t_\t_
3\tgo on\tgo\tVERB\tVB\t_\t0\troot\t_\t_

1\t#\t_\tSYM\t#\t_\t0\troot
"""
WORDS = [["Do", "n't", "go on"], ["#"]]


@pytest.mark.parametrize(
    ("format", "text", "expected"),
    [
        ("lines", "a b\n\nc", [["a", "b"], [], ["c"]]),
        ("tokens", "\nNew York\tNNP\nb \n\n\nc", [["New York", "b"], ["c"]]),
        ("tokens", "1\tCD\n#\t#\n\n#", [["1", "#"], ["#"]]),
        ("tokens", CONLL, WORDS),
        ("conll", CONLL, WORDS),
        ("conll", "1  a  _\n2  b  _", [["a", "b"]]),
        ("verbatim", ">a b\t\n\n; ", [list(">a b\t"), [], [";", " "]]),
        ("counted", "3 a b\n0.5\t4", [["a", "b"], ["4"]]),
        ("characters", "AC GU\n\nG", [list("ACGU"), [], ["G"]]),
        ("characters", "\n \n>one\nAC\n", [list("AC")]),
        ("characters", "\nAC\n\n", [[], list("AC"), []]),
        ("conll", "# global.columns = ID LEMMA FORM\n1\tbe\tis\n\n1\ta\tan", [["is"], ["an"]]),
        ("tokens", "# global.columns = FORM NE\n#1\tO\nb\tO", [["#1", "b"]]),
        ("conll", "ID\tLEMMA\tFORM\tUPOS\n1\tbe\tis\tAUX", [["is"]]),
        ("characters", ";by me\n# too\n>one\nAC\n", [list("AC")]),
        ("characters", ";a\n#b\nc", [list(";a"), list("#b"), ["c"]]),
        ("characters", ">a\nGAC\n(.) ( -1.20)\n{.} [-2.0]\n>b\nAA\n..", [list("GAC"), list("AA")]),
        ("characters", ">a\nGGA\nCC\n<<.\n>>\n>b\nA", [list("GGACC"), ["A"]]),
        ("characters", ">dyck\n((\n(.)\n>gaps\nA.\n..\nC", [list("(((.)"), list("A...C")]),
        ("characters", ">one\nAC\n;note\nGU\n\n>two\nG\n", [list("ACGU"), ["G"]]),
    ],
)
def test_sentence_formats(tmp_path, format, text, expected):
    (tmp_path / "text").write_text(text)
    assert list(pf.read_sentences(tmp_path / "text", format=format)) == expected


def test_conll_tags_come_on_request(tmp_path):
    (tmp_path / "text").write_text(CONLL)
    for format, tags in ("conll-upos", ("AUX", "PART", "VERB")), ("conll-xpos", ("VB", None, "VB")):
        assert next(iter(pf.read_sentences(tmp_path / "text", format=format))).tags == tags


@pytest.mark.parametrize(
    ("format", "text", "reason"),
    [
        ("conll", "1\ta\n3\ta\n\n1\ta", "expected the CoNLL row of word 2 in line 2"),
        ("tokens", "1\ta" + "\t_" * 8 + "\n3\ta\n\na", "row of word 2 in line 2"),
        ("conll-xpos", "1\ta\n\n1\ta\t_\t_\t_", "line 1 has no XPOS column"),
        ("characters", ">x\naa\n()\na\n>y\na", "header after the structure, but line 4"),
        ("counted", "a a\n1 a", "'a', which is no count"),
        ("counted", "-1 a\n1 a", "'-1', which is no count"),
    ],
)
def test_a_bad_sentence_ends_no_file(tmp_path, format, text, reason):
    (tmp_path / "text").write_text(text)
    sentences = pf.read_sentences(tmp_path / "text", format=format)
    bad, good = pf.Grammar.from_string("S -> 'a'").parse_many(sentences)
    assert reason in bad.reason and good.tree


def test_a_sentence_in_place_of_a_file(run, tmp_path):
    (tmp_path / "g").write_text("S -> 'a' 'b' | 'c'")
    assert (run("parse", "g", "a b").stdout, run("score", "g", "a b").stdout) == (
        "(S a b)\n",
        "0.0\n",
    )
    assert "No such file" in run("parse", "g", "c", status=1).stderr
    assert "No such file" in run("train", "g", "a b", "-o", "out", status=1).stderr
    (tmp_path / "a b").write_text("c")
    assert run("parse", "g", "a b").stdout == "(S c)\n"


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [
        ("my file.txt", True),
        ("/no/such file", True),
        ("./a b", True),
        ("a b.", False),
        ("a/A b/B", False),
    ],
)
def test_a_missing_file_with_a_blank_in_its_name(run, tmp_path, name, is_noted):
    (tmp_path / "g").write_text("S -> 'a' 'b'")
    assert (f"there is no file {name!r}" in run("parse", "g", name).stderr) == is_noted


@pytest.mark.parametrize("format", ["lines", "characters"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# STOCKHOLM 1.0\nx AC\n//\n", "Stockholm"),
        ("@read\nACGT\n+\nII?I\n", "FASTQ"),
        ("CLUSTAL W multiple sequence alignment\n\nx AC\n", "Clustal"),
        ("LOCUS       AB01     73 bp    RNA\n", "GenBank"),
    ],
)
def test_other_notations_are_named(tmp_path, format, text, name):
    (tmp_path / "text").write_text(text)
    with pytest.raises(pf.FormatError, match=f"text, line 1: this is .*{name}.*: convert"):
        list(pf.read_sentences(tmp_path / "text", format=format))
    assert list(pf.read_sentences(tmp_path / "text", format="verbatim"))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#Name: a\nGGAAACC\n((...))\n", "their structures"),
        ("1 G 7\n2 G 6\n", "base pairs"),
        ("\n@read\nACGT\nACGT\n+\nIIII\nIIII\n", "FASTQ"),
    ],
)
def test_other_files_of_sequences_are_named(tmp_path, text, name):
    (tmp_path / "text").write_text(text)
    with pytest.raises(pf.FormatError, match=name):
        list(pf.read_sentences(tmp_path / "text", format="characters"))


@pytest.mark.parametrize(
    "record",
    [
        "GGAA\nACC\n....\n...",
        "GGAA\nACC\n....\n(.)",
        "GGAAACC\n(C.).c.",
        "GGAAACC\n-(---)- # known",
        "# a note\nGGAAACC\n((...))\n# another",
    ],
)
def test_structures_and_comments_in_fasta(tmp_path, record):
    (tmp_path / "text").write_text(f">a\n{record}\n>b\nAC\n.\nGU")
    sequences = pf.read_sentences(tmp_path / "text", format="characters")
    assert list(map("".join, sequences)) == ["GGAAACC", "AC.GU"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("@ida\nsaid\n+\nok", ["@ida", "said", "+", "ok"]),
        ("# sent_id = 1\nowls\tO", ["owls"]),
        ("1990" + "\t_" * 7, ["1990"]),
        ("#" + "\t_" * 7, ["#"]),
    ],
)
def test_tokens_that_look_like_another_format(tmp_path, text, expected):
    (tmp_path / "text").write_text(text)
    assert list(pf.read_sentences(tmp_path / "text", format="tokens")) == [expected]


def test_a_folder_of_sentences(run, tmp_path):
    (tmp_path / "g").write_text("S -> 'a'")
    (tmp_path / "texts").mkdir()
    for name, text in {"2": "a\nb", "1": "a", "README": "c"}.items():
        (tmp_path / "texts" / name).write_text(text)
    assert list(pf.read_sentences("texts")) == [["a"], ["a"], ["b"]]
    done = run("parse", "g", "texts", "--json")
    last = json.loads(done.stdout.splitlines()[-1])
    assert (last["file"], last["line"]) == (os.path.join("texts", "2"), 2)
    assert f"{last['file']}, line 2: " in done.stderr


def test_what_a_folder_of_sentences_leaves_out(tmp_path):
    files = {
        "LICENSE.txt": b"a",
        "license-terms.txt": b"b",
        "picture": b"\x89PNG\r\n\0\1\2\3\4\5\6\7\10",
    }
    for name, content in (files | {"wide": "c".encode("utf-16")}).items():
        (tmp_path / name).write_bytes(content)
    with pytest.warns(UserWarning, match="picture is not text"):
        assert list(pf.read_sentences(tmp_path)) == [["b"], ["c"]]


def test_training_says_that_it_ignores_structures(run, tmp_path):
    (tmp_path / "g").write_text("S -> 'G' S 'C' [0.5] | 'A' [0.5]")
    done = run("train", "g", "-", "--input", "characters", "-o", "out", input=">x\nGAC\n(.)\n")
    assert "ignores 1 structure" in done.stderr
