from pcfgfast._parallel.chunks import slices
from pcfgfast._parallel.sums import tree_sum


def test_summing_slices_first_makes_the_same_additions():
    def pairs(items):
        return tree_sum(items, lambda a, b: (a, b))

    assert pairs(range(7)) == (((0, 1), (2, 3)), ((4, 5), 6))
    for n in range(70):
        assert pairs(map(pairs, slices(range(n), 8))) == pairs(range(n))
