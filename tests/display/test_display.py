import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click import unstyle
from rich.cells import cell_len

import pcfgfast as pf
from pcfgfast._cli.demo import AMBIGUOUS, example
from pcfgfast._display import terminal
from pcfgfast._display.triangle import read_triangle

KITCHEN = pf.Grammar.from_string(example("kitchen.pcfg"))
LONG = AMBIGUOUS + " in the kitchen" * 11
ODD = ["<b>", "&", "[red]", "天文学家", "e\N{COMBINING ACUTE ACCENT}", "\x1b[2J\x00"]
ODD_SHOWN = [*ODD[:-1], r"\x1b[2J\x00"]


@pytest.fixture(autouse=True)
def files(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    Path("g.pcfg").write_text(example("kitchen.pcfg"))


def drawn(tree, width=80):
    return [unstyle(line) for line in terminal.tree(tree, width)]


def texts(markup):
    return [node.text for node in ElementTree.fromstring(markup).findall(".//{*}text")]


def odd_chart():
    rules = [pf.Rule("<i>", ["<i>", "<i>"], 0.1)]
    return pf.Grammar(rules + [pf.Rule("<i>", [pf.Terminal(w)], 0.1) for w in ODD]).chart(ODD)


def test_tree_with_wide_words_and_an_empty_node():
    tree = pf.Tree.from_string("(S (NP 天文学家) saw (VP (E) (N &)))")
    assert drawn(tree) == [
        "          S",
        "    ┌─────┴┬────┐",
        "    │      │   VP",
        "    │      │   ┌┴─┐",
        "   NP      │   E  N",
        "    │      │   │  │",
        "天文学家  saw  ε  &",
    ]
    assert drawn(tree, 10) == [
        "S",
        "├─ NP ─ 天文学家",
        "├─ saw",
        "└─ VP",
        "   ├─ E ─ ε",
        "   └─ N ─ &",
    ]


def test_no_word_or_label_is_lost_or_joined():
    for tree in pf.generate(KITCHEN, 30, seed=0):
        lines = drawn(tree, 10_000)
        assert lines[-1].split() == tree.leaves()
        assert sorted(re.findall(r"\w+", "\n".join(lines))) == sorted(re.findall(r"\w+", str(tree)))


def test_deep_tree():
    tree = pf.Tree("S", ["a"])
    for _ in range(3000):
        tree = pf.Tree("S", ["a", tree])
    assert len(texts(tree._repr_svg_())) == 6002
    lines = drawn(tree)
    assert len(lines) == 6001 and max(map(len, lines)) <= 80 and lines[-1].startswith("[3000]")


def test_odd_words_stay_text():
    chart = odd_chart()
    (parse,) = chart.kbest(1)
    for markup in parse.tree._repr_svg_(), parse._repr_svg_(), chart._repr_html_():
        assert {*ODD_SHOWN, "<i>"} <= set(texts(markup))
    assert drawn(parse.tree)[-1].split() == ODD_SHOWN
    _, _, _, words, *grid = map(unstyle, terminal.triangle(read_triangle(chart), 100))
    assert words.split() == ODD_SHOWN and len(set(map(cell_len, grid))) == 1


@pytest.mark.parametrize("kind", ["inside", "posterior"])
def test_cells_hold_the_charts_values(kind):
    chart = KITCHEN.chart(AMBIGUOUS)
    cells = read_triangle(chart, kind).cells
    nothing = {"inside": -float("inf"), "posterior": 0}[kind]
    for i, j in combinations(range(9), 2):
        shown = dict(cells[i, j].entries) if (i, j) in cells else {}
        for symbol in KITCHEN.nonterminals:
            expected = getattr(chart, kind)(symbol, i, j)
            assert float(shown.get(symbol, nothing)) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("kind", ["inside", "posterior"])
def test_cells_hide_markovisation(kind):
    tree = pf.Tree.from_string("(S (NP (D a) (A b) (A b) (N c)) (VP (V d)))")
    chart = pf.induce([tree], horizontal=1, vertical=2).chart(tree.leaves())
    cells = read_triangle(chart, kind).cells.values()
    labels = {label for cell in cells for label, _ in cell.entries}
    assert labels - {"ROOT"} == {"S", "NP", "VP", "D", "A", "N", "V"}


def test_parse_without_a_tree_shows_its_reason():
    assert texts(KITCHEN.parse("<b>")._repr_svg_()) == [
        "no parse: unknown word '<b>' at position 0"
    ]


def test_notebook_draws_the_beginning_of_a_very_long_sentence():
    chart = KITCHEN.chart(AMBIGUOUS + " in the kitchen" * 30)
    assert "within (0, 60) of 98 words" in texts(chart._repr_html_())[0]


def test_show(run):
    output = run("show", "g.pcfg", AMBIGUOUS, "--kbest", 5).stdout
    assert re.findall(r"Parse (\d).*posterior (.*)", output) == [("1", "0.60"), ("2", "0.40")]
    assert "│VP 0.60│" in output and "│NP 0.40│" in output
    output = run("show", "g.pcfg", "the cook slept", "-k", 0, "--cells", "inside").stdout
    assert "Det -0.36" in output and "Parse" not in output


def test_show_long_sentence(run):
    output = run("show", "g.pcfg", LONG).stdout
    assert max(map(cell_len, output.splitlines())) <= 80
    assert re.search(r"█ \(0, 41\) .* S 1.00", output)
    closer = run("show", "g.pcfg", LONG, "--span", 38, 41).stdout
    assert "within (38, 41)" in closer and "│ PP 1.00 │" in closer


@pytest.mark.parametrize(
    ("sentence", "options", "expected"),
    [
        ("the cook zebra", [], ["no parse: unknown word 'zebra'", "NP -1.76"]),
        ("the cook the", [], ["no parse: ", "NP -1.76"]),
        ("zebra " * 70, [], ["no parse: unknown word 'zebra'", "59 zebra"]),
        ("zebra", ["--cells", "none"], ["no parse: unknown word 'zebra'"]),
        ("", [], ["no parse: empty sentence"]),
    ],
)
def test_show_without_a_parse(run, sentence, options, expected):
    output = run("show", "g.pcfg", sentence, *options).stdout
    run("show", "g.pcfg", sentence, *options, "-o", "out.svg")
    assert all(text in output for text in expected)
    assert expected[0] in " ".join(texts(Path("out.svg").read_bytes()))


def test_show_writes_files(run):
    assert not run("show", "g.pcfg", AMBIGUOUS, "-k", 2, "-o", "out.svg").stdout
    assert texts(Path("out.svg").read_bytes()).count("ladle") == 3
    run("show", "g.pcfg", "the </title><b> 天", "-o", "out.html")
    page = Path("out.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt; 天" in page and "<svg" in page


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("-o out.png", 2, ".svg or .html"),
        ("-o no/out.svg", 1, "no/out.svg: No such file"),
        ("--span 2 9", 1, "(2, 9) is not a span"),
        ("--kbest -1", 2, "--kbest"),
    ],
)
def test_show_errors(run, options, status, message):
    assert message in run("show", "g.pcfg", AMBIGUOUS, *options.split(), status=status).stderr


def test_parsing_imports_no_drawing_code():
    code = "import sys, pcfgfast._cli.main, pcfgfast._cli.parse; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pcfgfast._cli.parse" in modules and not {"pcfgfast._display", "rich"} & set(modules)
