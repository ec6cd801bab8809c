"""Prints the bytes that one forward and backward pass adds to a fresh process. Linux only.

Arguments: PROGRAM GRAMMAR SENTENCES LENGTH shared|per-sentence
"""

import re
import sys
from pathlib import Path

import tensors
from workloads import Workload


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


if __name__ == "__main__":
    program, name, count, length, rules = sys.argv[1:]
    grammar, sentences = Workload(name, int(count), int(length), int(length)).load()
    # A tiny pass first, so that lazy imports are not counted.
    small = tensors.leaves(*Workload("full 2+3", 1, 3, 3).load(), shared=True)
    tensors.forward_and_backward(program, small)
    parts = tensors.leaves(grammar, sentences, shared=rules == "shared")
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before = resident("VmRSS")
    tensors.forward_and_backward(program, parts)
    print(resident("VmHWM") - before)
