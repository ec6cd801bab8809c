"""The manual names all that is public, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import pcfgfast as pf
from pcfgfast._cli.main import COMMANDS, cli

ROOT = Path(__file__).resolve().parent.parent
PATHS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/**/*.md")]
PAGES = {path: path.read_text("utf-8") for path in PATHS}


def test_the_reference_has_every_public_name():
    text = "".join(text for path, text in PAGES.items() if path.parent.name == "reference")
    names = re.findall(r"(?m)^::: pcfgfast\.(\w+)$", text)
    assert sorted(names) == sorted([*pf.__all__, "dense", "reference", "torch"])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_explains_its_options(name):
    assert f"`{name}" in PAGES[ROOT / "docs" / "commands.md"]
    options = [p for p in cli.get_command(None, name).params if p.opts[0][0] == "-"]
    assert [option.name for option in options if not (option.help or "[").split("[")[0]] == []


def test_links():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([\w/.]+)(?:#([\w-]+))?\)", text):
            assert (path.parent / target).exists(), (path.name, target)
            if "reference/" in target:  # its anchors are generated, and `make docs` checks them
                continue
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
