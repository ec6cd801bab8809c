"""Runs under disco-dop's Python: RULES LEXICON START JOB, sentences in, (seconds, answers) out."""

import json
import sys
import time

from discodop import pcfg
from discodop.coarsetofine import getinside, getoutside
from discodop.containers import Grammar
from discodop.kbest import lazykbest


def answer(job, grammar, sentence):
    """The best score; or whether there is a parse, because its sums leave out unary cycles."""
    chart, _ = pcfg.parse(sentence, grammar)
    if job == "Viterbi":
        [(_tree, cost)] = lazykbest(chart, 1)
        return -cost
    grammar.switch(grammar.currentmodel, logprob=False)
    getinside(chart)
    if job == "outside":
        getoutside(chart)
    grammar.switch(grammar.currentmodel, logprob=True)
    return bool(chart)


if __name__ == "__main__":
    rules, lexicon, start, job = sys.argv[1:]
    grammar, sentences = Grammar(rules, lexicon, start=start), json.load(sys.stdin)
    began = time.perf_counter()
    answers = [answer(job, grammar, sentence) for sentence in sentences]
    json.dump([time.perf_counter() - began, answers], sys.stdout)
