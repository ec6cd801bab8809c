"""Trees and triangles as SVG. The font is monospaced, so that widths are known without it."""

from collections.abc import Iterable
from html import escape
from itertools import accumulate
from typing import NamedTuple

from rich.cells import cell_len

from pcfgfast._display.placement import lay_out
from pcfgfast._display.text import isolated
from pcfgfast._display.triangle import UNLIKELY, Triangle
from pcfgfast._model.tree import Tree

FONT = 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13"'
COLUMN, LINE, LEVEL, MARGIN, PADDING = 8, 16, 40, 12, 5  # pixels
INK, FAINT, RULE, LABEL, SHADE = "#1f2328", "#8c959f", "#d0d7de", "#0a4f9e", "#54aeff"
CENTRED, BOLD = ' text-anchor="middle"', ' font-weight="bold"'


class Figure(NamedTuple):
    width: int
    height: int
    parts: list[str]


def tree(tree: Tree | None, caption: str = "") -> Figure:
    if tree is None:
        return _captioned([caption], Figure(0, 0, []))
    nodes = lay_out(tree)
    root, parts, edges = nodes[0], [], []
    for node in nodes:
        x, y = node.x * COLUMN + COLUMN // 2, (root.level - node.level) * LEVEL
        parts.append(_text(x, y, node.text, LABEL if node.children else INK, CENTRED))
        for child in node.children:
            # Slant for one level and then drop, so as not to cross a taller sibling.
            across, drop = (child.x - node.x) * COLUMN, (node.level - child.level - 1) * LEVEL
            edges.append(f"M{x} {y + LINE + 1}l{across} {LEVEL - LINE - 2}v{drop}")
    parts.append(f'<path d="{"".join(edges)}" fill="none" stroke="{FAINT}"/>')
    figure = Figure(root.width * COLUMN, root.level * LEVEL + LINE, parts)
    return _captioned([caption], figure) if caption else figure


def triangle(triangle: Triangle) -> Figure:
    words, widths = triangle.words, triangle.column_widths()
    sizes = {k: width * COLUMN + 2 * PADDING for k, width in widths.items()}
    names = {k: f"{k} {word}" for k, word in words.items()}
    parts, lefts = [], {}
    # The rows' names stand left of the diagonal, and may be wider than the columns before them.
    starts = zip(names.values(), accumulate(sizes.values(), initial=0), strict=False)
    x = max((cell_len(name) * COLUMN + PADDING - start for name, start in starts), default=0)
    for k, word in words.items():
        lefts[k] = x
        parts.append(_text(x + sizes[k] // 2, 0, word, INK, CENTRED + BOLD))
        x += sizes[k]
    y = LINE + PADDING
    for i in words:
        row, height = triangle.row(i), triangle.row_height(i) * LINE + 2 * PADDING
        parts.append(_text(lefts[i] - PADDING, y + PADDING, names[i], INK, ' text-anchor="end"'))
        for k in range(i, max(words) + 1):
            cell, left, right = row.get(k), lefts[k] + PADDING, lefts[k] + sizes[k] - PADDING
            box = (
                f'<rect x="{lefts[k]}" y="{y}" width="{sizes[k]}" height="{height}" fill="{SHADE}" '
                f'fill-opacity="{0.7 * cell.shade**0.5 if cell else 0:.2f}" stroke="{RULE}"/>'
            )
            if cell:
                colour = FAINT if cell.shade < UNLIKELY else INK
                for line, (label, value) in enumerate(cell.entries):
                    top = y + PADDING + line * LINE
                    box += _text(left, top, label, colour)
                    box += _text(right, top, value, colour, ' text-anchor="end"')
                tip = escape(f"({i}, {k + 1}) {triangle.phrase(i, k + 1)}: {cell.summary}")
                box = f"<g><title>{tip}</title>{box}</g>"
            parts.append(box)
        y += height
    return _captioned(triangle.caption, Figure(x, y, parts))


def document(figures: Iterable[Figure]) -> str:
    """One below another, on white, so that a dark page does not hide them."""
    parts, width, y = [], 0, MARGIN
    for figure in figures:
        parts += _moved(figure, MARGIN, y)
        width, y = max(width, figure.width + 2 * MARGIN), y + figure.height + 2 * MARGIN
    height = y - MARGIN
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" {FONT}><rect width="100%" height="100%" fill="white"/>'
    )
    return "\n".join([opening, *parts, "</svg>"])


def scrolling(figure: Figure) -> str:
    """HTML. The inner box keeps a notebook from shrinking the picture until it is illegible."""
    return (
        '<div style="overflow:auto;max-height:90vh">'
        f'<div style="width:{figure.width + 2 * MARGIN}px">{document([figure])}</div></div>'
    )


def page(title: str, figures: Iterable[Figure]) -> str:
    head = f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{escape(title)}</title>'
    return "\n".join([head, *map(scrolling, figures)])


def _text(x: int, top: int, text: str, colour: str, attributes: str = "") -> str:
    text = isolated(text) if " " in text else text  # one word has an element to itself
    return f'<text x="{x}" y="{top + LINE - 4}" fill="{colour}"{attributes}>{escape(text)}</text>'


def _moved(figure: Figure, x: int, y: int) -> list[str]:
    return [f'<g transform="translate({x} {y})">', *figure.parts, "</g>"]


def _captioned(lines: list[str], figure: Figure) -> Figure:
    parts = [_text(0, k * LINE, line, INK, "" if k else BOLD) for k, line in enumerate(lines)]
    top = len(lines) * LINE + MARGIN
    width = max(figure.width, *(cell_len(line) * COLUMN for line in lines))
    return Figure(width, top + figure.height, parts + _moved(figure, 0, top))
