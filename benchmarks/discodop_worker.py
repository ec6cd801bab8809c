"""Runs under disco-dop's Python: RULES LEXICON START, sentences in, (seconds, scores) out."""

import json
import sys
import time

from discodop import pcfg
from discodop.containers import Grammar
from discodop.kbest import lazykbest


def best_score(grammar, sentence):
    chart, _ = pcfg.parse(sentence, grammar)
    [(_tree, cost)] = lazykbest(chart, 1)
    return -cost


if __name__ == "__main__":
    rules, lexicon, start = sys.argv[1:]
    grammar, sentences = Grammar(rules, lexicon, start=start), json.load(sys.stdin)
    began = time.perf_counter()
    scores = [best_score(grammar, sentence) for sentence in sentences]
    json.dump([time.perf_counter() - began, scores], sys.stdout)
