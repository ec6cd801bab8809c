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


def test_first_derivatives_are_right_and_second_ones_raise(tensors):
    parts = tensors(True)
    gradients = torch.autograd.grad(total(*parts), parts, create_graph=True)
    torch.testing.assert_close(gradients, torch.autograd.grad(total(*parts), parts))
    with pytest.raises(RuntimeError, match="no second derivatives"):
        (gradients[0].square().sum() + parts[0].sum()).backward()
    with pytest.raises(RuntimeError, match="no second derivatives"):
        torch.autograd.functional.hessian(lambda roots: total(*parts[:2], roots), parts[2])


@pytest.mark.filterwarnings("ignore:.*torch.jit")
def test_forward_mode_raises(tensors):
    terms, *others = (part.detach() for part in tensors(True))
    with torch.autograd.forward_ad.dual_level(), pytest.raises(RuntimeError, match="jvp"):
        total(torch.autograd.forward_ad.make_dual(terms, torch.ones_like(terms)), *others)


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
    with pytest.raises(RuntimeError, match="no second derivatives"):
        (gradient.square().sum() + parts[0].sum()).backward()
