"""Trees and triangles as lines of text. Each has a narrow form for when it does not fit."""

from collections.abc import Iterator

from click import style
from rich.cells import cell_len, set_cell_size

from pcfgfast._display.placement import Placed, lay_out
from pcfgfast._display.text import centre, shorten
from pcfgfast._display.triangle import FOUND, UNLIKELY, Cell, Triangle
from pcfgfast._model.tree import Tree

SHADES = {0.75: "█", 0.5: "▓", FOUND: "▒", UNLIKELY: "░", 0: "·"}  # by the least posterior


def tree(tree: Tree, width: int) -> Iterator[str]:
    nodes = lay_out(tree)
    return _upright(nodes) if nodes[0].width <= width else _outline(nodes[0], width)


def _name(node: Placed) -> str:
    return node.text if node.children else style(node.text, bold=True)


def _upright(nodes: list[Placed]) -> Iterator[str]:
    # From the bottom up; each piece is a first column, a width and a text.
    rows: list[list[tuple[int, int, str]]] = [[] for _ in range(2 * nodes[0].level + 1)]
    for node in nodes:
        rows[2 * node.level].append((node.start, cell_len(node.text), _name(node)))
        if node.children:
            fork = _fork(node)
            rows[2 * node.level - 1].append((node.children[0].x, len(fork), fork))
        for child in node.children:
            for row in rows[2 * child.level + 1 : 2 * node.level - 1]:
                row.append((child.x, 1, "│"))
    for row in reversed(rows):
        line, end = "", 0
        for start, size, text in sorted(row):
            line, end = line + " " * (start - end) + text, start + size
        yield line


def _fork(node: Placed) -> str:
    columns = [child.x for child in node.children]
    if len(columns) == 1:
        return "│"
    marks = dict.fromkeys(columns, "┬") | {columns[0]: "┌", columns[-1]: "┐"}
    marks[node.x] = "┼" if node.x in marks else "┴"
    return "".join(marks.get(x, "─") for x in range(columns[0], columns[-1] + 1))


def _outline(root: Placed, width: int) -> Iterator[str]:
    """A line for each chain of nodes with one child, indented like a list of folders."""
    deepest = max(width * 2 // 3, 8)
    stack = [(root, "", "")]
    while stack:
        node, branch, guide = stack.pop()
        names = [_name(node)]
        while len(node.children) == 1:
            node = node.children[0]
            names.append(_name(node))
        if len(branch) > deepest:
            branch = f"[{len(branch) // 3}]".ljust(8) + branch[len(branch) - deepest + 8 :]
        yield branch + " ─ ".join(names)
        for k, child in enumerate(reversed(node.children)):
            stack.append((child, guide + ("├─ " if k else "└─ "), guide + ("│  " if k else "   ")))


def triangle(triangle: Triangle, width: int) -> Iterator[str]:
    yield style(triangle.caption[0], bold=True)
    yield triangle.caption[1]
    if not triangle.words:
        return
    yield ""
    widths = triangle.column_widths()
    for padding in 2, 0:
        if sum(widths.values()) + (padding + 1) * len(widths) < width:
            yield from _grid(triangle, widths, padding)
            return
    if triangle.has_pointers:
        yield from _all_cells(triangle, width)
        return
    yield from _map(triangle, width)
    yield from _widest_cells(triangle, width)


def _grid(triangle: Triangle, widths: dict[int, int], padding: int) -> Iterator[str]:
    bars = ["─" * (size + padding) for size in widths.values()]
    heads = [centre(word, widths[k] + padding) for k, word in triangle.words.items()]
    yield style(" " + " ".join(heads).rstrip(), bold=True)
    if triangle.has_pointers:
        numbers = (f"{k}".ljust(len(bar) + 1) for k, bar in zip(widths, bars, strict=True))
        yield "".join(numbers) + str(max(widths) + 1)
    yield "┌" + "┬".join(bars) + "┐"
    indent, margin = "", " " * (padding // 2)
    for i in triangle.words:
        row, height = triangle.row(i), triangle.row_height(i)
        boxes = [_box(row.get(k), size, height) for k, size in widths.items() if k >= i]
        for texts in zip(*boxes, strict=True):
            yield indent + "│" + "".join(f"{margin}{text}{margin}│" for text in texts)
        yield indent + "└" + "┼".join(bars) + ("┤" if len(bars) > 1 else "┘")
        indent += " " * (len(bars.pop(0)) + 1)


def _box(cell: Cell | None, width: int, height: int) -> list[str]:
    lines = cell.lines(width) if cell else []
    if cell and cell.shade < UNLIKELY:
        lines = [style(line, dim=True) for line in lines]
    return lines + [" " * width] * (height - len(lines))


def _all_cells(triangle: Triangle, width: int) -> Iterator[str]:
    """In the order in which CKY fills them, so that every back pointer can be followed."""
    for i, j in sorted(triangle.cells, key=lambda span: span[1] - span[0]):
        yield style(shorten(f"({i}, {j}) {triangle.phrase(i, j)}", width), bold=True)
        entries = triangle.cells[i, j].entries
        for (label, value), (pointer, _) in zip(entries[::2], entries[1::2], strict=True):
            line = f"  {label} {value}  {pointer}"
            yield from [line] if cell_len(line) <= width else [f"  {label} {value}", f"  {pointer}"]


def _map(triangle: Triangle, width: int) -> Iterator[str]:
    """The triangle with a shade in place of each cell's values."""
    words = triangle.words
    digits = len(str(max(words)))
    room = min(max(map(cell_len, words.values())), max(width - len(words) - digits - 4, 4))
    margin = digits + room + 2
    size = 2 if margin + 2 * len(words) + 2 <= width else 1
    ends = range(min(words) + 1, max(words) + 2, 5)
    yield ("end ".rjust(margin) + "".join(str(j).ljust(5 * size) for j in ends)).rstrip()
    for i, word in words.items():
        row = triangle.row(i)
        shades = "".join((_shade(row[k]) if k in row else " ") * size for k in words)
        yield f"{i:{digits}} {set_cell_size(shorten(word, room), room)} {shades}".rstrip()
    if triangle.parsed:
        yield "Largest posterior from: " + "  ".join(f"{m} {p}" for p, m in SHADES.items())


def _shade(cell: Cell) -> str:
    return next(mark for least, mark in SHADES.items() if cell.shade >= least)


def _widest_cells(triangle: Triangle, width: int) -> Iterator[str]:
    likely = [span for span, cell in triangle.cells.items() if cell.shade >= FOUND]
    spans = sorted(likely, key=lambda span: span[0] - span[1])[: len(triangle.words)]
    yield ""
    for i, j in spans:
        cell = triangle.cells[i, j]
        phrase = set_cell_size(shorten(triangle.phrase(i, j), width // 3), width // 3)
        yield shorten(f"{_shade(cell)} {f'({i}, {j})':9} {phrase}  {cell.summary}", width)
    yield ""
    yield "Too wide for all values: look closer with --span I J, or use -o FILE.html."
