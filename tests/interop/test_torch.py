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
    with pytest.raises(pf.PcfgError, match="float32 or float64"):
        pf.torch.log_partition(parts[0].half(), *parts[1:])
