"""Every public call explains itself in NumPy's style, and its examples are true."""

import dataclasses
import doctest
import inspect
import re
from importlib import import_module
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

import pytest

import pcfgfast as pf

SOURCE = Path(pf.__file__).parent
MODULES = ["dense", "reference", *(["torch"] if find_spec("torch") else [])]
LONGEST_SIGNATURE = 800  # characters; `train` has 26 parameters


def public_names():
    in_modules = [f"{module}.{name}" for module in MODULES for name in getattr(pf, module).__all__]
    for name in [*pf.__all__, *in_modules]:
        value = attrgetter(name)(pf)
        if callable(value):
            yield name
        if inspect.isclass(value):
            members = (m for m in vars(value) if m[0] != "_" and m not in fields_of(value))
            yield from (f"{name}.{member}" for member in members)


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.name[0] != "_"]
    return list(getattr(kind, "_fields", ()))


def entries(docstring, *titles):
    """The names in these sections that have an explanation under them."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", docstring)
    texts = [text for title, text in zip(parts[1::2], parts[2::2], strict=True) if title in titles]
    heads = re.findall(r"(?m)^(\S.*)\n    \S", "".join(texts))
    return [name.lstrip("*") for head in heads for name in head.partition(" : ")[0].split(", ")]


NAMES = list(public_names())
CLASSES = [name for name in NAMES if inspect.isclass(attrgetter(name)(pf))]
CALLS = [name for name in NAMES if callable(attrgetter(name)(pf)) and name not in CLASSES]


@pytest.mark.parametrize("name", NAMES)
def test_it_says_what_it_is_for(name):
    assert re.match(r"[^\n]+\.(\n\n|$)", inspect.getdoc(attrgetter(name)(pf)) or "")


@pytest.mark.parametrize("name", CALLS)
def test_a_call_explains_its_parameters_and_result_and_has_an_example(name):
    call = attrgetter(name)(pf)
    signature, docstring = inspect.signature(call), inspect.getdoc(call)
    parameters = [parameter for parameter in signature.parameters if parameter != "self"]
    assert sorted(entries(docstring, "Parameters")) == sorted(parameters)
    assert entries(docstring, "Returns", "Yields") or signature.return_annotation in (None, "None")
    assert "Examples\n--------\n" in docstring and ">>> " in docstring


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_its_fields_and_has_an_example(name):
    kind = attrgetter(name)(pf)
    docstring = inspect.getdoc(kind)
    assert set(fields_of(kind)) <= set(entries(docstring, "Parameters", "Attributes"))
    assert ">>> " in docstring


@pytest.mark.parametrize("name", CALLS + CLASSES)
def test_a_signature_prints_readably(name):
    value = attrgetter(name)(pf)
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        shown = str(inspect.signature(value))
        assert len(shown) <= LONGEST_SIGNATURE and not re.search(r"pcfgfast\._|numpy\.", shown)


WITH_EXAMPLES = [p for p in sorted(SOURCE.rglob("*.py")) if ">>> " in p.read_text("utf-8")]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: str(path.relative_to(SOURCE)))
def test_the_examples(path, tmp_path, monkeypatch):
    if "import torch" in path.read_text("utf-8"):
        pytest.importorskip("torch")
    monkeypatch.chdir(tmp_path)
    module = import_module(".".join(path.relative_to(SOURCE.parent).with_suffix("").parts))
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
