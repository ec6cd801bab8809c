import math
import runpy
import sys
from pathlib import Path

import pytest

import pcfgfast as pf

torch = pytest.importorskip("torch")
EXAMPLE = Path(__file__).parents[2] / "examples" / "neural_pcfg.py"


def test_it_learns_and_saves_a_grammar(tmp_path, monkeypatch, capsys):
    text, output = tmp_path / "text.txt", tmp_path / "induced.npz"
    text.write_text("the owl hoots\nthe old owl sleeps\nhush\n" * 8)
    sizes = ["--nonterminals", "2", "--preterminals", "4", "--size", "16", "--batch", "1"]
    monkeypatch.setattr(sys, "argv", ["", str(text), str(output), *sizes, "--epochs", "8"])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    perplexities = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    assert len(perplexities) == 8 and perplexities[-1] < perplexities[0] / 2
    g = pf.Grammar.load(output)
    assert g.logprob("the owl hoots") > g.logprob("hoots owl the") + math.log(10)


def test_the_grammar_is_the_model():
    example = runpy.run_path(str(EXAMPLE))
    model = example["NeuralPcfg"](2, 3, 4, 8)
    emissions, rules, roots = model()
    expected = pf.torch.log_partition(emissions.T[None, [2, 0, 3, 3]], rules, roots).item()
    g = example["as_grammar"](model, list("abcd"))
    assert g.logprob("c a d d") == pytest.approx(expected, abs=1e-4)
