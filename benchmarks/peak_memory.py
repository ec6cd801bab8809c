"""Prints the bytes that one forward and backward pass adds to a fresh process. Linux only.

Arguments: PROGRAM GRAMMAR SENTENCES LENGTH shared|per-sentence
"""

import sys

import tensors
from memory import peak_of
from workloads import Workload

if __name__ == "__main__":
    program, name, count, length, rules = sys.argv[1:]
    grammar, sentences = Workload(name, int(count), int(length), int(length)).load()
    # A tiny pass first, so that lazy imports are not counted.
    small = tensors.leaves(*Workload("full 2+3", 1, 3, 3).load(), shared=True)
    tensors.forward_and_backward(program, small)
    parts = tensors.leaves(grammar, sentences, shared=rules == "shared")
    print(peak_of(lambda: tensors.forward_and_backward(program, parts)))
