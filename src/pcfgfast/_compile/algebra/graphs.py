"""Directed graphs, given as two arrays of the edges' ends."""

import numpy as np
from numpy.typing import NDArray

from pcfgfast._compile.algebra import walks
from pcfgfast._model.arrays import Bools, Indices, Ints, group_by


def components(n: int, sources: Indices, targets: Indices) -> tuple[Ints, Bools]:
    """Each node's strongly connected component, and whether the node lies on a cycle.

    No edge leads to a component with a higher number.
    """
    component = walks.components(*group_by(sources, targets, n))
    cyclic = np.zeros(n, bool)
    cyclic[sources[component[sources] == component[targets]]] = True
    return component, cyclic


def levels(component: Ints, sources: Indices, targets: Indices) -> Ints:
    """A level for each node such that every edge between components leads to a lower one."""
    above, below = component[sources], component[targets]
    between = above != below
    return walks.heights(*group_by(above[between], below[between], len(component)))[component]


def spread(bits: NDArray[np.uint64], sources: Indices, targets: Indices) -> NDArray[np.uint64]:
    """Each node's bits, together with those of all nodes that have a path to it."""
    result = bits.copy()
    walks.spread(*group_by(sources, targets, len(bits)), result)
    return result


def reach(marked: Bools, sources: Indices, targets: Indices) -> Bools:
    return spread(marked.astype(np.uint64), sources, targets).astype(bool)


def mark(n: int, nodes: Indices | int) -> Bools:
    marked = np.zeros(n, bool)
    marked[nodes] = True
    return marked
