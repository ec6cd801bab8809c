"""What a notebook shows. The package's `__init__` gives these to the classes."""

from pcfgfast._display import svg
from pcfgfast._display.text import describe
from pcfgfast._display.triangle import read_triangle
from pcfgfast._model.results import Parse
from pcfgfast._model.tree import Tree
from pcfgfast._queries.chart import Chart


def tree_svg(tree: Tree) -> str:
    return svg.document([svg.tree(tree)])


def parse_svg(parse: Parse) -> str:
    return svg.document([svg.tree(parse.tree, describe(parse))])


def chart_html(chart: Chart) -> str:
    return svg.scrolling(svg.triangle(read_triangle(chart)))
