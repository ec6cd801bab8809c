"""Where the nodes of a tree go, in a terminal and in SVG alike. Nothing here recurses."""

from dataclasses import dataclass, field

from rich.cells import cell_len

from pcfgfast._display.text import visible
from pcfgfast._model.tree import Tree, rebuild

GAP = 2  # columns between neighbouring subtrees
EMPTY = "ε"


@dataclass(eq=False, repr=False)
class Placed:
    """A label, or a word if it has no children."""

    text: str
    children: list["Placed"] = field(default_factory=list)
    x: int = 0  # the column of its middle
    level: int = 0  # words are at 0, and a label is one above its highest child

    def __post_init__(self) -> None:
        # How far the subtree reaches to either side of x.
        self.left = cell_len(self.text) // 2
        self.right = max(cell_len(self.text) - self.left, 1)

    @property
    def start(self) -> int:
        return self.x - cell_len(self.text) // 2

    @property
    def width(self) -> int:
        return self.left + self.right


def lay_out(tree: Tree) -> list[Placed]:
    """All nodes, the root first."""
    root = rebuild(tree, _join)
    assert root
    root.x = root.left
    nodes = [root]
    for node in nodes:
        for child in node.children:
            child.x += node.x
        nodes += node.children
    return nodes


def _join(tree: Tree, parts: list[Placed | str]) -> Placed:
    """Set subtrees side by side under a label. Their x is relative to the label's, for now."""
    children = [
        Placed(visible(part)) if isinstance(part, str) else part for part in parts or [EMPTY]
    ]
    end = -GAP
    for child in children:
        child.x = end + GAP + child.left
        end = child.x + child.right
    middle = (children[0].x + children[-1].x) // 2
    for child in children:
        child.x -= middle
    node = Placed(visible(tree.label), children, level=1 + max(child.level for child in children))
    node.left, node.right = max(node.left, middle), max(node.right, end - middle)
    return node
