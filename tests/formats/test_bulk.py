"""Setting the plain lines of a large typed file aside, against reading them all in full."""

import warnings
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._formats.grammars.source import Source
from pcfgfast._formats.grammars.typed import bulk

ODD_LINES = [
    "", "# a comment", "Lexicon:", "| A B 0.5", "S -> A B 0.2 |", "S -> A \\", "A -> 'x' 0.5",
    "A -> epsilon 0.5", "A -> weight 0.5", ", -> , 1.0", "A -> B # 0.3", "A -> B # 3.5", "A -> B",
    "A -> B [0.5]", "A -> B 1", "0.5 A -> B", "%start A", "A B 0.5", "# -> # 1.0", "A -> B 0.0",
    "A -> a 0.5 | b 0.5", "A -> B ; 0.5", "C -> 0.5 0.5", "A -> b 1e-999", "A → B 0.5",
]  # fmt: skip


def outcome(text, fewest_kept):
    with (
        patch.object(bulk, "FEWEST_KEPT", fewest_kept),
        warnings.catch_warnings(record=True) as log,
    ):
        warnings.simplefilter("always")
        try:
            result = pf.Grammar.from_string(text)
        except pf.PcfgError as error:
            result = str(error)
    return result, [str(warning.message) for warning in log]


@settings(max_examples=200)
@given(st.randoms(use_true_random=True))
def test_the_same_grammar_warnings_and_errors(rng):
    arrow, mark = rng.choice([" -> ", "\t->\t", " → "]), rng.choice([" ", "\t", " # ", " ; ", " @"])
    words = [rng.choice(["{}", "{}", "'{}'"]).format(w) for w in ["eps"]] + ["a", "b", "é", "p"]
    symbols = [*"SAB", *(f"'{w}'" if words[0][0] == "'" else w for w in words[1:]), words[0]]
    lines = [
        f"{rng.choice('SAB')}{arrow}{' '.join(rng.choices(symbols, k=rng.randint(1, 4)))}{mark}"
        f"{rng.choice([0.25, 1e-05, 1.0])}"
        for _ in range(80)
    ]
    for odd in rng.choices(ODD_LINES, k=rng.randint(0, 3)):
        lines.insert(rng.randrange(80), odd)
    assert outcome("\n".join(lines), 4) == outcome("\n".join(lines), 100)


@pytest.mark.parametrize("extra", [0, 1])
def test_only_a_large_file_has_lines_set_aside(extra):
    lines = [f"S -> w{k} 0.5" for k in range(bulk.FEWEST_KEPT + extra)]
    assert bulk.Bulk(Source(None, lines)).rest.lines.count("") == extra
