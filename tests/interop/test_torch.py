import pytest

import pcfgfast as pf

torch = pytest.importorskip("torch")
torch_struct = pytest.importorskip("torch_struct")
pytestmark = pytest.mark.filterwarnings("ignore:.*arg_constraints")


@pytest.fixture
def tensors(potentials):
    return lambda shared, dtype=torch.float64: [
        torch.tensor(a, dtype=dtype, requires_grad=True) for a in potentials(0, shared, n=5)
    ]


@pytest.mark.parametrize("shared", [False, True])
def test_gradcheck(tensors, shared):
    assert torch.autograd.gradcheck(
        lambda *parts: pf.torch.log_partition(*parts, [5, 2, 4]), tensors(shared), fast_mode=True
    )


@pytest.mark.parametrize("importance", [[1, 1, 1], [-0.5, 0, 2]])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("shared", [False, True])
def test_against_torch_struct(tensors, shared, dtype, importance):
    terms, rules, roots = parts = tensors(shared, dtype)
    lengths, before = torch.tensor([5, 2, 4]), [part.detach().clone() for part in parts]
    expanded = terms, rules.expand(3, -1, -1, -1), roots.expand(3, -1)
    theirs = torch_struct.SentCFG(expanded, lengths).partition
    ours = pf.torch.log_partition(*parts, lengths)
    torch.testing.assert_close(ours, theirs)
    importance = torch.tensor(importance, dtype=dtype)
    torch.testing.assert_close(*(torch.autograd.grad(z, parts, importance) for z in (ours, theirs)))
    assert all(map(torch.equal, parts, before))


def test_without_gradients_and_with_other_types(tensors):
    parts = tensors(True)
    with torch.no_grad():
        plain = pf.torch.log_partition(*parts)
    torch.testing.assert_close(plain, pf.torch.log_partition(*parts).detach())
    with pytest.raises(pf.PcfgError, match="floating-point"):
        pf.torch.log_partition(parts[0].long(), *parts[1:])


def total(*parts):
    return (pf.torch.log_partition(*parts, [5, 2, 4]) * torch.arange(3)).sum()


@pytest.mark.parametrize("labels", [None, (), (3,)])
@pytest.mark.parametrize("shared", [False, True])
def test_gradgradcheck(tensors, shared, labels):
    spans = None if labels is None else torch.randn(3, 6, 6, *labels).double().requires_grad_()

    def totals(terms, rules, roots, spans):
        return pf.torch.log_partition(terms, rules, roots, [5, 2, 4], spans=spans)

    assert torch.autograd.gradcheck(totals, [*tensors(shared), spans], fast_mode=True)
    assert torch.autograd.gradgradcheck(totals, [*tensors(shared), spans], fast_mode=True)


def test_third_derivatives_and_inputs_that_depend_on_each_other(tensors):
    terms, rules, _ = tensors(True)

    def slope(rules):
        z = pf.torch.log_partition(terms * rules[0, 0, 0], rules, rules[:, 1, 1])
        return torch.autograd.grad(z.sum(), rules, create_graph=True)[0]

    assert torch.autograd.gradgradcheck(slope, [rules], fast_mode=True)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_loss_on_marginals_trains(tensors, dtype):
    parts, spans = tensors(True, dtype), torch.zeros(3, 6, 6, dtype=dtype, requires_grad=True)
    optimizer = torch.optim.Adam(parts, 0.2)
    for _ in range(25):
        z = pf.torch.log_partition(*parts, [5, 1, 4], spans=spans)
        (marginals,) = torch.autograd.grad(z[z.isfinite()].sum(), spans, create_graph=True)
        optimizer.zero_grad()
        (-marginals[[0, 2], 1, 3].log().sum()).backward(inputs=parts)
        optimizer.step()
    assert marginals[[0, 2], 1, 3].min() > 0.9


def by_forward_mode(f, x, direction):
    with torch.autograd.forward_ad.dual_level():
        result = f(torch.autograd.forward_ad.make_dual(x, direction))
        return torch.autograd.forward_ad.unpack_dual(result).tangent


def compiled(f):
    torch.compiler.reset()
    return torch.compile(f, backend="aot_eager")


SLOPES = {
    "dual": by_forward_mode,
    "jvp": lambda f, x, v: torch.func.jvp(f, (x,), (v,))[1],
    "grad": lambda f, x, v: (torch.func.grad(f)(x) * v).sum(),
    "jacrev": lambda f, x, v: (torch.func.jacrev(f)(x) * v).sum(),
    "jacfwd": lambda f, x, v: (torch.func.jacfwd(f)(x) * v).sum(),
    "vmap": lambda f, x, v: (torch.func.vmap(torch.func.grad(f))(torch.stack([v, x]))[1] * v).sum(),
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:.*torch.jit")
@pytest.mark.parametrize(
    ("mode", "how"),
    [*((mode, "eager") for mode in SLOPES), *((mode, "compiled") for mode in list(SLOPES)[:3])],
)
def test_every_mode_is_right(tensors, mode, how):
    terms, rules, roots = (part.detach() for part in tensors(True))
    direction = torch.randn_like(rules)

    def f(rules):
        return pf.torch.log_partition(terms[:2, :3], rules, roots).square().sum()

    expected = (f(rules + 1e-6 * direction) - f(rules - 1e-6 * direction)) / 2e-6
    slope = SLOPES[mode] if how == "eager" else compiled(SLOPES[mode])
    torch.testing.assert_close(slope(f, rules, direction), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:.*torch.jit")
def test_all_hessians_agree(tensors):
    terms, rules, roots = (part.detach() for part in tensors(True))

    def f(roots):
        return total(terms, rules, roots)

    expected = torch.func.hessian(f)(roots)
    assert expected.abs().max() > 0.1
    torch.testing.assert_close(torch.autograd.functional.hessian(f, roots), expected)
    torch.testing.assert_close(torch.func.jacrev(torch.func.jacrev(f))(roots), expected)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:.*torch.jit")
def test_forward_mode_over_an_earlier_call_raises(tensors):
    parts = tensors(True)
    z = pf.torch.log_partition(*parts)
    with pytest.raises(NotImplementedError, match="does not support forward mode over"):
        by_forward_mode(
            lambda v: torch.autograd.grad(z, parts[0], v)[0], *torch.ones(2, 3).double()
        )


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::torch.jit.TracerWarning")
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("transform", ["trace", "compile"])
def test_a_captured_graph_computes_anew(tensors, shared, transform):
    parts = tensors(shared)
    if transform == "trace":
        captured = torch.jit.trace(total, [torch.zeros_like(p, requires_grad=True) for p in parts])
    else:
        captured = torch.compile(total, fullgraph=True, backend="aot_eager")
    ours, theirs = captured(*parts), total(*parts)
    torch.testing.assert_close(ours, theirs)
    torch.testing.assert_close(*(torch.autograd.grad(z, parts) for z in (ours, theirs)))


def test_functional_gradient(tensors):
    parts = tensors(True)
    ours = torch.func.grad(total, (0, 1, 2))(*(part.detach() for part in parts))
    torch.testing.assert_close(ours, torch.autograd.grad(total(*parts), parts))


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16])
def test_short_floats(tensors, dtype):
    parts = tensors(True, dtype)
    with torch.autocast("cpu"):
        result = pf.torch.log_partition(*parts)
    assert torch.equal(result, pf.torch.log_partition(*(part.float() for part in parts)))
    assert torch.autograd.grad(result.sum(), parts)[0].dtype == dtype


def test_one_word_has_no_tree_and_no_gradient(tensors):
    parts = tensors(True)
    result = pf.torch.log_partition(*parts, [5, 1, 4])
    assert result[1] == -torch.inf
    sums = result.sum(), result[result.isfinite()].sum()
    torch.testing.assert_close(*(torch.autograd.grad(z, parts, retain_graph=True) for z in sums))


def test_memory_limit(tensors):
    with pytest.raises(pf.LimitError, match="max_memory"):
        pf.torch.log_partition(*tensors(True), max_memory=1000)


def test_a_compiled_gradient_is_no_constant(tensors):
    parts = tensors(True)
    result = torch.compile(total, fullgraph=True, backend="eager")(*parts)
    (gradient,) = torch.autograd.grad(result, parts[0], create_graph=True)
    (eager,) = torch.autograd.grad(total(*parts), parts[0], create_graph=True)
    ours, theirs = (torch.autograd.grad(g.square().sum(), parts) for g in (gradient, eager))
    torch.testing.assert_close(ours, theirs)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:.*torch.jit")
def test_forward_mode_over_an_exported_graph_raises(tensors):
    terms, rules, roots = (part.detach() for part in tensors(True))

    class Total(torch.nn.Module):
        def forward(self, rules):
            return pf.torch.log_partition(terms, rules, roots).sum()

    exported = torch.export.export(Total(), (rules,)).module()
    with pytest.raises(NotImplementedError, match="an exported graph"):
        torch.func.jvp(exported, (rules,), (rules,))


def test_huge_and_unequal_importance():
    rules = torch.tensor([[[0.0, -60], [-60, -60]]], requires_grad=True)
    z = pf.torch.log_partition(torch.zeros(4, 3, 1), rules, torch.zeros(1), [2, 3, 2, 3])
    (gradient,) = torch.autograd.grad(z, rules, torch.tensor([1e18, 1e20, 0, 3e20]))
    assert gradient.ravel().tolist() == pytest.approx([0, 2e20, 2e20, 4.01e20], rel=1e-5)
