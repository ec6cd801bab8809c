"""A file's lines without their comments, and each with the lines that continue it."""

import re
from collections.abc import Iterator

from pcfgfast._formats.grammars import nltk_syntax as syntax
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed import bnf
from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW, has_any_arrow
from pcfgfast._formats.grammars.typed.columns import Numbered
from pcfgfast._formats.grammars.typed.rules import AMOUNT, masked

ENDS_IN_NUMBER = re.compile(r"[\s,;:#@\[(<][\d.][\d.,/eE+-]{0,40}\s?[%\])>]?$")
HEADING = re.compile(r"(?i).*:$|[\W_]*$|.*\b(lexic\w+|rules|grammar|words|vocabulary|terminals)\b")

_COMMENT = re.compile(r"//|;;|%%|(?:%|;|--)(?!\S)")
_BLOCK_COMMENTS = {"/*": "*/", "(*": "*)"}
# `/* 0.5 */` is a weight.
_INNER_COMMENT = re.compile(
    rf"(?<!\S)(?:/\*(?!\s*{AMOUNT}\s*\*/).{{0,500}}?\*/|\(\* .{{0,500}}?\*\))"
)
_AS_EQUATION = re.compile(r"^[Ppq]r?\((.+)\)\s?=\s?([\d.][^\s()]{0,40})$")  # P(S -> A B) = 0.5
_BEGINS_WITH_ARROW = re.compile(rf"(?:{CLEAR_ARROW.pattern}|[:=])(?!\S)")
_WEIGHTED = re.compile(r"\d\.\d|\[\s*[\d.]|\d%")


def statements(source: Source, names: set[str], reading: Reading) -> Numbered:
    """`names` are the left sides of a BNF file. A directive goes into `reading`."""
    numbered = list(_without_comments(source, names, reading))
    return _joined(numbered, source) if len(numbered) > 1 else numbered


def _without_comments(
    source: Source, names: set[str], reading: Reading
) -> Iterator[tuple[int, str]]:
    lines = (bnf.with_names_apart(x, names) for x in _outside_block_comments(source))
    for line in lines:
        number, parts = source.line or 0, [line.strip()]
        sides = syntax.split_rule(parts[0])
        if _is_comment(parts[0], sides and sides[0]) or (names and parts[0][0] == ";"):
            continue
        while parts[-1].endswith("\\"):
            parts[-1:] = parts[-1][:-1], next(lines, "").strip()
        text = _AS_EQUATION.sub(r"\1 [\2]", " ".join(parts).strip())
        if syntax.DIRECTIVE.match(text) or (text[:1] == "%" and text[1:2].isalpha() and not sides):
            reading.start = syntax.start_of(text, source)
        elif text:  # a tab at the start may be an empty cell
            yield number, ("\t" + text if line[0] == "\t" else text)


def _outside_block_comments(source: Source) -> Iterator[str]:
    """One of several lines must begin a line, since a lexicon may have `/*` and `*/` as words."""
    closing, opened_in = None, None
    has_comments = any("*/" in line or "*)" in line for line in source.lines)
    heads = {x for line in source.lines for x in line.split()[:1]} if has_comments else set()
    for line in map(_with_plain_blanks, source):
        if not closing and (closing := _BLOCK_COMMENTS.get(line.lstrip()[:2])):
            line, opened_in = line.lstrip()[2:], source.line
        if closing:
            _, is_closed, line = line.partition(closing)
            closing = None if is_closed else closing
        if "*" in line:
            for comment in reversed([*_INNER_COMMENT.finditer(masked(line))]):
                if not _is_right_side(comment, heads):
                    line = line[: comment.start()] + line[comment.end() :]
        if line.strip():
            yield line
    if closing:
        source.line = opened_in
        raise source.error(f"this comment is never closed by {closing}")


def _is_right_side(comment: re.Match[str], heads: set[str]) -> bool:
    """As in `comment -> /* text */`, if `text` has rules."""
    before = comment.string[max(comment.start() - 20, 0) : comment.start()].rstrip()
    return before.endswith(("->", "::=", "→", "|")) and comment[0][2:-2].strip() in heads


def _joined(numbered: Numbered, source: Source) -> Numbered:
    """A left side may stand above its arrow, and an indented line may go on with a rule.

    That needs bars or closing semicolons in the file: without, each line may be an alternative.
    """
    texts = [text.strip() for _, text in numbered]
    n_closed = sum(text.endswith(";") for text in texts)
    has_separators = n_closed or any("|" in text for text in texts)
    lists_alternatives = n_closed < sum(text.endswith(":") for text in texts)  # as C's standard
    joined: list[tuple[int, list[str]]] = []
    head, margin = "", 0  # of the open rule
    for (number, text), alone in zip(numbered, texts, strict=True):
        line, parts = source.lines[number - 1].expandtabs(), joined[-1][1] if joined else [""]
        indent, before = len(line) - len(line.lstrip()), parts[-1]
        may_go_on = bool(head) and indent > margin
        if not head and _BEGINS_WITH_ARROW.match(alone) and len(before.split()) == 1:
            parts[-1] = head = f"{before} {alone}"
        elif may_go_on and (
            _is_assignment(head, before, alone) or (has_separators and _goes_on(before, alone))
        ):
            if lists_alternatives and head.endswith(":") and before != head:
                source.line = number
                raise source.error(
                    "this may be an alternative or more of the line above: begin it with `|`, "
                    "or close each rule with `;`"
                )
            parts[-1:] = _without_remark(before), alone
        else:
            joined.append((number, [text]))
            if alone[0] != "|":
                head, margin = text if has_any_arrow(alone) else "", indent
    return [(number, " ".join(parts)) for number, parts in joined]


def _is_assignment(head: str, before: str, line: str) -> bool:
    """`<name> := <value>` is no rule where one with another arrow waits for more."""
    return before.endswith(("|", "::=")) and "::=" in head and line.split()[1:2] == [":="]


def _goes_on(before: str, line: str) -> bool:
    if line[0] in "|｜#" or has_any_arrow(line) or _BEGINS_WITH_ARROW.match(line):
        return False
    is_heading = HEADING.match(line) and not re.search(r"['\"<|]", line)
    return not (is_heading or _WEIGHTED.search(before) or before.endswith((";", "|")))


def _without_remark(text: str) -> str:
    remark = re.search(r"\s(#|//)\s", masked(text))
    return text[: remark.start()] if remark else text


def _with_plain_blanks(line: str) -> str:
    if line.isascii():
        return line
    pairs = zip(line, masked(line), strict=True)
    return "".join(" " if shown.isspace() and char != "\t" else char for char, shown in pairs)


def _is_comment(line: str, lhs: str | None) -> bool:
    """A treebank has labels that are spelled like the start of a comment."""
    if line.startswith("```"):  # from Markdown
        return True
    if line[0] == "#":
        return not (lhs and syntax.NUMBER_SIGN.fullmatch(lhs))
    sign = _COMMENT.match(line)
    if not sign or lhs == sign[0].strip() or syntax.DIRECTIVE.match(line):
        return False
    return sign[0] in ("//", "%%") or len(line.split()) != 3 or not ENDS_IN_NUMBER.search(line)
