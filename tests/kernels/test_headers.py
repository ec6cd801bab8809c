"""A kernel file shares a namespace with those around it, so its top says what it takes from them.

Run this file as a script to bring those lines up to date.
"""

import re
import textwrap
from pathlib import Path

import pytest

KERNELS = (Path(__file__).parents[2] / "src" / "pcfgfast" / "_kernels").resolve()
DEFINITIONS = [
    r"^c(?:type)?def (?:class|struct|fused|enum) (\w+)",
    r"^cdef (?:inline )?(?:\([^)]*\) |const \w+\** |\w+\** )?(\w+)(?:\(| = )",
    r"^ctypedef \w+ (\w+)(?:  #.*)?$",
    r"^    ([A-Z_]+) = ",
]
NEEDS = re.compile(r"#\n# Needs\n(#   .*\n)+")
FILES = sorted(p for p in KERNELS.rglob("*.pxi") if p.name not in ("all.pxi", "common.pxi"))


def code_of(path):
    return re.sub(r'(?s)""".*?"""|#[^\n]*', "", path.read_text("utf-8"))


def defined_in(path):
    return {name for form in DEFINITIONS for name in re.findall(form, code_of(path), re.MULTILINE)}


def neighbours_of(path):
    index = (KERNELS / "sparse" if path.parent == KERNELS else path.parent) / "all.pxi"
    names = re.findall(r'include "(.*)"', index.read_text("utf-8"))
    return [(index.parent / name).resolve() for name in names if not name.endswith("common.pxi")]


def with_true_header(path):
    code = code_of(path)
    # A function of another file is called; the same word alone is a local variable.
    used = set(re.findall(r"(?<![.\w])([A-Z]\w+|\w+_t\b|\w+(?=\())", code)) - defined_in(path)
    used -= set(re.findall(r"(?m)^    c?def [^=\n]*?(\w+)\(", code))
    lines = []
    for other in neighbours_of(path):
        if names := sorted(used & defined_in(other)):
            place = other.name if other.parent == path.parent else other.relative_to(KERNELS)
            entry = f"{Path(place).as_posix()}: {', '.join(names)}"
            lines += textwrap.wrap(entry, 100, initial_indent="#   ", subsequent_indent="#       ")
    top, _, rest = NEEDS.sub("", path.read_text("utf-8")).partition("\n\n")
    return "\n".join([top, *(["#", "# Needs", *lines] if lines else []), "", rest])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(KERNELS).as_posix())
def test_a_file_says_what_it_needs(path):
    assert path.read_text("utf-8") == with_true_header(path)


if __name__ == "__main__":
    for path in FILES:
        if (text := with_true_header(path)) != path.read_text("utf-8"):
            path.write_text(text, "utf-8")
