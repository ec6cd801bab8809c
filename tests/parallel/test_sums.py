from dataclasses import dataclass
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from pcfgfast._parallel.cluster_sum import LONGEST_TASK, Pace
from pcfgfast._parallel.sums import Block, PartialSum


@dataclass
class Pairs:
    shape: object

    def add(self, other):
        return Pairs((self.shape, other.shape))


def summed(blocks):
    partial = PartialSum()
    for block in blocks:
        partial.append(block)
    return partial


def singles(first, end):
    return [Block(k, k + 1, 10, Pairs(k)) for k in range(first, end)]


def test_neighbours_are_added_first():
    partial = summed(singles(0, 7))
    assert (partial.end, partial.n_items, len(partial.blocks)) == (7, 70, 3)
    assert partial.total().shape == (((0, 1), (2, 3)), ((4, 5), 6))


@given(st.sets(st.integers(1, 70), min_size=1))
def test_any_runs_make_the_same_additions(ends):
    runs = [summed(singles(*run)) for run in pairwise([0, *sorted(ends)])]
    joined = summed(block for run in runs for block in run.blocks)
    assert joined.total() == summed(singles(0, max(ends))).total()


def test_tasks_are_sized_in_seconds():
    assert Pace().task_size(10**6, 10**6, 300) == 1
    for seconds in 0.01, 0.1, 3:
        size = Pace(seconds, 1).task_size(10**7, 10**7, 300)
        assert LONGEST_TASK / 2 < size * seconds <= LONGEST_TASK
    assert Pace(0.01, 1).task_size(10**7, 100, 300) < Pace(0.01, 1).task_size(10**7, 10**7, 300)
    assert Pace(0.01, 1).task_size(64, 64, 8) == 4  # so that every thread gets some
