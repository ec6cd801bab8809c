"""PyTorch's own operations against the kernels, and low rank against the rules written out."""

import math

import pytest

import pcfgfast as pf

torch = pytest.importorskip("torch")
twin = pytest.importorskip("pcfgfast._tensors.twin")

LENGTHS = [6, 2, 0, 1, 4]


def written_out(parent, left, right):
    terms = (
        parent[..., :, None, None, :] + left[..., None, :, None, :] + right[..., None, None, :, :]
    )
    return terms.logsumexp(-1)


def random(*shape, spread=1.0, dtype=torch.float64):
    return (spread * torch.randn(shape, dtype=dtype)).requires_grad_()


def assert_same(ours, theirs, leaves, **tolerances):
    torch.testing.assert_close(ours, theirs, **tolerances)
    importance = torch.linspace(-1, 2, len(ours), dtype=ours.dtype)
    gradients = (torch.autograd.grad(z, leaves, importance) for z in (ours, theirs))
    torch.testing.assert_close(*gradients, **tolerances)


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.mark.parametrize("holes", [0, 0.3, 0.7])
@pytest.mark.parametrize("labels", [(), (3,)])
@pytest.mark.parametrize("own", [(), (5,)])
def test_the_twin_against_the_kernels(own, labels, holes):
    leaves = random(5, 6, 2), random(*own, 3, 5, 5), random(*own, 3), random(5, 7, 7, *labels)
    terms, rules, roots, spans = (
        leaf.masked_fill(torch.rand(leaf.shape) < holes / (1 + 3 * (k != 1)), -math.inf)
        for k, leaf in enumerate(leaves)
    )
    ours = twin.log_totals(terms, [rules], roots, spans, torch.tensor(LENGTHS), can_look=True)
    theirs = pf.torch.log_partition(terms, rules, roots, LENGTHS, spans=spans)
    assert_same(ours, theirs, [terms, rules, roots, spans])


@pytest.mark.parametrize("labels", [None, (), (3,)])
@pytest.mark.parametrize("rank", [4, 5])  # a cell has a value for each r, or for each phrase
@pytest.mark.parametrize("own", [[(), (), ()], [(5,)] * 3, [(), (5,), ()]])
def test_low_rank_against_the_rules_written_out(own, rank, labels):
    factors = [random(*b, n, rank) for b, n in zip(own, (3, 5, 5), strict=True)]
    terms, roots, spans = (
        random(5, 6, 2),
        random(3),
        None if labels is None else random(5, 7, 7, *labels),
    )
    ours, theirs = (
        pf.torch.log_partition(terms, rules, roots, LENGTHS, spans=spans)
        for rules in (pf.torch.LowRank(*factors), written_out(*factors))
    )
    assert_same(ours, theirs, [terms, *factors, roots] + [spans] * (spans is not None))


def test_low_rank_has_second_derivatives():
    def totals(terms, roots, spans, *factors):
        return pf.torch.log_partition(terms, pf.torch.LowRank(*factors), roots, [4, 3], spans=spans)

    leaves = [random(*shape) for shape in [(2, 4, 2), (2,), (2, 5, 5), (2, 3), (4, 3), (4, 3)]]
    assert torch.autograd.gradgradcheck(totals, leaves, fast_mode=True)


@pytest.mark.parametrize(("n", "spread", "is_redone"), [(100, 2, False), (12, 40, True)])
def test_float32_loses_no_mass(monkeypatch, n, spread, is_redone):
    types, inside = [], twin._inside
    monkeypatch.setattr(twin, "_inside", lambda *a: types.append(a[0].dtype) or inside(*a))
    shapes = (2, n, 3), (4,), (4, 3), (7, 3), (7, 3)
    terms, roots, *factors = leaves = [
        random(*s, spread=spread, dtype=torch.float32) for s in shapes
    ]
    ours = pf.torch.log_partition(terms - 50, pf.torch.LowRank(*factors), roots, [n, n // 2])
    rules = written_out(*(factor.double() for factor in factors))
    theirs = pf.torch.log_partition(terms - 50, rules, roots, [n, n // 2]).float()
    assert_same(ours, theirs, leaves, rtol=1e-5, atol=1e-4)
    assert types == [torch.float32] + [torch.float64] * is_redone


def test_what_is_ignored_may_be_nan():
    terms, spans = torch.zeros(2, 4, 1), torch.full((2, 5, 5), math.nan).tril(1)
    terms[1, 3:] = spans[1, :, 4] = math.nan
    leaves = terms.requires_grad_(), spans.requires_grad_()
    factors = pf.torch.LowRank(torch.zeros(1, 1), torch.zeros(2, 1), torch.zeros(2, 1))
    ours, theirs = (
        pf.torch.log_partition(terms, rules, torch.zeros(1), [4, 3], spans=spans)
        for rules in (factors, written_out(*factors))
    )
    assert ours.exp().round().tolist() == [5, 2]
    assert_same(ours, theirs, leaves)


@pytest.mark.parametrize("shape", [(0, 4, 2), (2, 0, 2), (2, 1, 2)])
def test_batches_without_a_tree(shape):
    terms, factors = random(*shape), pf.torch.LowRank(random(3, 4), random(5, 4), random(5, 4))
    z = pf.torch.log_partition(terms, factors, random(3))
    assert z.tolist() == [-math.inf] * shape[0]
    assert not torch.autograd.grad(z.sum(), factors.left)[0].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parent": (4,)}, r"parent must have the shape \(\[B,\] NT, R\)"),
        ({"left": (3, 4)}, r"left must have the shape \(5, 4\) or \(2, 5, 4\), not \(3, 4\)"),
        ({"right": (3, 5, 4)}, r"right must have the shape \(5, 4\)"),
        ({"roots": (4,)}, r"roots must have the shape \(3,\)"),
        ({"spans": (2, 6, 6)}, r"spans must have the shape \(2, 7, 7\) or \(2, 7, 7, 3\)"),
        ({"lengths": (3,)}, r"lengths must have the shape \(2,\)"),
    ],
)
def test_a_wrong_shape_names_the_argument(change, message):
    shapes = {"parent": (3, 4), "left": (5, 4), "right": (5, 4), "roots": (3,), "lengths": (2,)}
    shapes |= {"spans": (2, 7, 7)} | change
    *factors, roots, lengths, spans = map(torch.zeros, shapes.values())
    with pytest.raises(pf.PcfgError, match=message):
        pf.torch.log_partition(
            random(2, 6, 2), pf.torch.LowRank(*factors), roots, lengths, spans=spans
        )


def test_bad_values_and_limits():
    terms, roots, factors = random(2, 6, 2), random(3), [random(3, 4), random(5, 4), random(5, 4)]
    with pytest.raises(pf.PcfgError, match=r"left\[0, 0\] is nan"):
        bad = pf.torch.LowRank(factors[0], factors[1] * math.nan, factors[2])
        pf.torch.log_partition(terms, bad, roots)
    with pytest.raises(pf.LimitError, match="max_memory"):
        pf.torch.log_partition(terms, pf.torch.LowRank(*factors), roots, max_memory=1000)
    with pytest.raises(TypeError, match=r"rules must be a torch\.Tensor, or a LowRank, not list"):
        pf.torch.log_partition(terms, factors, roots)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_low_rank_compiles():
    def totals(terms, roots, *factors):
        return pf.torch.log_partition(
            terms, pf.torch.LowRank(*factors), roots, torch.tensor([3, 2])
        )

    leaves = [random(*shape) for shape in [(2, 3, 2), (2,), (2, 3), (4, 3), (4, 3)]]
    captured = torch.compile(totals, fullgraph=True, backend="aot_eager")
    assert_same(captured(*leaves), totals(*leaves), leaves)


def test_offsets_of_the_factors_cancel():
    terms, roots, parent, left, right = (
        torch.randn(shape) for shape in [(1, 20, 2), (3,), (3, 4), (5, 4), (5, 4)]
    )
    factors = parent, left + 1e6, right - 1e6
    rough = pf.torch.log_partition(terms, pf.torch.LowRank(*factors), roots)
    exact = pf.torch.log_partition(terms, written_out(*map(torch.Tensor.double, factors)), roots)
    assert rough.item() == pytest.approx(exact.item(), abs=1e-4)


def test_a_sentence_that_underflows_altogether_is_an_error():
    terms, one, right = torch.zeros(1, 3, 1), torch.zeros(1), torch.zeros(2, 1)
    masked, nearly = (torch.tensor([[0], [mask]]) for mask in (-math.inf, -1e9))
    assert (
        pf.torch.log_partition(terms, pf.torch.LowRank(one[None], masked, right), one) == -math.inf
    )
    with pytest.raises(pf.PcfgError, match=r"every tree of sentence 0 needs .* mask with -inf"):
        pf.torch.log_partition(terms, pf.torch.LowRank(one[None], nearly, right), one)


def test_a_loss_on_marginals_where_no_sentence_has_a_tree():
    shapes = (1, 2), (2, 2), (2, 2), (1, 4, 4)
    *factors, spans = (torch.zeros(shape, requires_grad=True) for shape in shapes)
    rules = pf.torch.LowRank(*factors)
    log_z = pf.torch.log_partition(torch.zeros(1, 3, 1), rules, torch.zeros(1), [1], spans=spans)
    (marginals,) = torch.autograd.grad(log_z.sum(), spans, create_graph=True)
    marginals.square().sum().backward()
    assert not marginals.any() and not factors[0].grad.any()
    with pytest.raises(TypeError, match="log_partition takes LowRank"):
        pf.dense.viterbi(torch.zeros(1, 3, 1), rules, torch.zeros(1))


def test_a_corpus_takes_a_tensor_of_one_index():
    corpus = pf.generate_corpus(pf.Grammar.from_string("S -> 'a' 'b' [1]"), 3)
    assert corpus[torch.tensor([1])].offsets.tolist() == [0, 2]
    assert corpus[torch.tensor(1)].tolist() == [0, 1]
