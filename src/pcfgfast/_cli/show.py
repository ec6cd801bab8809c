import shutil
from collections.abc import Iterable

import click

from pcfgfast import Chart, Parse, Parser, Tree
from pcfgfast._cli import options
from pcfgfast._display import svg, terminal
from pcfgfast._display.text import describe, isolated, visible
from pcfgfast._display.triangle import LABELS, MOST_WORDS, Triangle, forest_triangle, read_triangle
from pcfgfast._formats.atomic import writing
from pcfgfast._model.constraints import with_any_words
from pcfgfast._model.sentences import split_words
from pcfgfast._parser.decoding.analysis import Request

FEW_LABELS = 30


def _check_output(context: click.Context, option: click.Parameter, path: str | None) -> str | None:
    if path is not None and not path.lower().endswith((".svg", ".html")):
        raise click.BadParameter(
            "the name must end in .svg or .html; for a PNG or a PDF, convert the SVG"
        )
    return path


@click.command("show")
@click.argument("grammar")
@click.argument("sentence")
@click.option(
    "-k",
    "--kbest",
    default=1,
    show_default=True,
    type=click.IntRange(0),
    metavar="K",
    help="How many of the best trees to draw; 0 for none.",
)
@click.option(
    "--cells",
    default="posterior",
    show_default=True,
    type=click.Choice(["posterior", "inside", "viterbi", "none"]),
    help="What the cells show: posteriors, log inside values, or log Viterbi values with their "
    "back pointers. `none` leaves out the triangle.",
)
@click.option(
    "--labels",
    default=LABELS,
    show_default=True,
    type=click.IntRange(1),
    metavar="N",
    help="The most labels in a cell, largest value first. A small grammar's inside and Viterbi "
    "tables have all, unless this is given.",
)
@click.option(
    "--span",
    type=(int, int),
    metavar="I J",
    help=f"Draw the triangle over words I to J only.  [default: the first {MOST_WORDS}]",
)
@click.option(
    "-o",
    "--output",
    callback=_check_output,
    metavar="FILE",
    help="Write a self-contained .svg or .html file, in place of text.",
)
@options.any_word
@options.probabilities
@options.grammar_options
@options.max_memory
def command(
    grammar_file: options.GrammarFile,
    sentence: str,
    kbest: int,
    cells: str,
    labels: int,
    span: tuple[int, int] | None,
    output: str | None,
    any_tokens: frozenset[str],
    probabilities: bool,
    max_memory: float,
) -> None:
    """Draw a sentence's best trees and its parse triangle.

    A cell of the triangle holds the labels over the words from its row to its column. For a
    sentence without a parse, it gives the reason and the inside values of the parts. GRAMMAR may
    also be a model from `train-parser`.

    \b
    Example:
      pcfgfast show kitchen.pcfg "the cook chased the goat with the ladle" --kbest 2
    """
    sentence = options.as_typed(sentence)
    words = with_any_words(split_words(sentence), any_tokens)
    language = grammar_file.load_either()
    triangles: list[Triangle] = []
    if isinstance(language, Parser):
        if any_tokens or cells in ("inside", "viterbi"):
            raise click.UsageError(
                "--any and --cells inside or viterbi need a grammar, and this is a model"
            )
        parses, posteriors = language._analysis(
            words, None, None, Request(True, max_memory, max(kbest, 1), wants_posteriors=True)
        )
        trees = _captioned(parses[:kbest], None, probabilities) if parses[0].tree else []
        if cells != "none" and posteriors:
            triangles.append(forest_triangle(words, posteriors, span, labels))
        if reason := parses[0].reason:
            trees.append((None, visible(reason if parses[0].tree else str(parses[0]))))
    else:
        chart = language.chart(words, max_memory=max_memory)
        trees = best_trees(chart, kbest, probabilities)
        is_exercise = cells != "posterior" and len(language.nonterminals) <= FEW_LABELS
        if is_exercise and not options.is_given("labels"):  # every back pointer must lead somewhere
            labels = FEW_LABELS
        if cells != "none":
            triangles.append(read_triangle(chart, cells, span, labels, probabilities))
        elif chart.reason:
            trees = [(None, visible(f"no parse: {chart.reason}"))]
    if output is None:
        width = shutil.get_terminal_size().columns
        blocks = [draw_tree(tree, caption, width) for tree, caption in trees]
        blocks += [terminal.triangle(triangle, width) for triangle in triangles]
        click.echo("\n\n".join("\n".join(map(isolated, block)) for block in blocks))
        return
    figures = [svg.tree(*tree) for tree in trees] + [*map(svg.triangle, triangles)]
    is_svg = output.lower().endswith(".svg")
    text = svg.document(figures) if is_svg else svg.page(visible(sentence), figures)
    with writing(output) as file:
        file.write(f"{text}\n".encode())


def best_trees(chart: Chart, k: int, plain: bool = False) -> list[tuple[Tree | None, str]]:
    """Each with its caption."""
    return _captioned(chart.kbest(k), chart.logprob, plain)


def _captioned(
    parses: list[Parse], total: float | None, plain: bool
) -> list[tuple[Tree | None, str]]:
    return [
        (parse.tree, f"Parse {rank}: {describe(parse, total, plain)}")
        for rank, parse in enumerate(parses, 1)
    ]


def draw_tree(tree: Tree | None, caption: str, width: int) -> Iterable[str]:
    return [click.style(caption, bold=True), *(["", *terminal.tree(tree, width)] if tree else [])]
