"""The manual names all that is public, and its links lead somewhere."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

import pcfgfast as pf
from pcfgfast._cli.main import COMMANDS, cli

ROOT = Path(__file__).resolve().parent.parent
PATHS = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *ROOT.glob("docs/**/*.md")]
PAGES = {path: path.read_text("utf-8") for path in PATHS}


def names_in(heading):
    """Each whole name that begins a piece of code, in one section of the interface's page."""
    section = (
        PAGES[ROOT / "docs" / "api.md"].partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    )
    return {re.match(r"[\w.]*", code)[0] for code in re.findall(r"`([^`]+)`", section)}


def test_every_public_name_is_listed():
    headings = re.findall(r"(?m)^## (.*)", PAGES[ROOT / "docs" / "api.md"])
    everywhere = {name.strip("`") for name in headings}.union(*map(names_in, headings))
    assert set(pf.__all__) <= everywhere
    assert {*pf.dense.__all__, *pf.reference.__all__} <= names_in("Modules")


@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        (pf.Grammar, "`Grammar`"),
        (pf.Chart, "`Grammar`"),
        (pf.Prefix, "`Grammar`"),
        (pf.Corpus, "Values"),
        (pf.Parser, "`Parser`"),
        (pf.Tree, "Values"),
    ],
)
def test_every_public_method_is_listed_with_its_class(kind, heading):
    assert {name for name in vars(kind) if name[0] != "_"} <= names_in(heading)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_listed(name):
    text = "".join(PAGES.values()).replace("_", "-")
    options = [p.opts for p in cli.get_command(None, name).params if p.opts[0][0] == "-"]
    assert f"`{name}" in PAGES[ROOT / "docs" / "commands.md"]
    assert [o for o in options if not any(f in text or f"`{f[2:]}" in text for f in o)] == []


def test_links():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([\w/.]+)(?:#([\w-]+))?\)", text):
            assert (path.parent / target).exists(), (path.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get((path.parent / target).resolve(), ""))
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ]


@pytest.mark.parametrize(("name", "options"), [("tree", ["--cells", "none"]), ("chart", ["-k", 0])])
def test_the_pictures_are_those_of_the_first_example(run, name, options):
    grammar = re.search(r'(?s)from_string\("""(.*?)"""', PAGES[ROOT / "README.md"])[1]
    Path("g.pcfg").write_text(grammar.replace("...", ""))
    run("show", "g.pcfg", "we saw owls with binoculars", *options, "-o", "picture.svg")
    assert Path("picture.svg").read_bytes() == (ROOT / "docs" / f"{name}.svg").read_bytes()


WITH_EXAMPLES = [p for p in sorted(ROOT.glob("src/**/*.py")) if ">>> " in p.read_text("utf-8")]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_in_docstrings(path):
    if path.stem == "torch":
        pytest.importorskip("torch")
    module = import_module(".".join(path.relative_to(ROOT / "src").with_suffix("").parts))
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
