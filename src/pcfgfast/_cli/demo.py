import math
import shutil
import time
from importlib.resources import files
from textwrap import indent

import click

import pcfgfast as pf
from pcfgfast._cli.show import best_trees, draw_tree
from pcfgfast._model.errors import counted
from pcfgfast._parallel.threads import count_threads

AMBIGUOUS = "the cook chased the goat with the ladle"
TEXT = "The goat ate the soup with a spoon. The cook ate the soup with a dumpling."


def example(name: str) -> str:
    return (files("pcfgfast._cli") / "examples" / name).read_text("utf-8")


@click.command("demo")
def command() -> None:
    """Parse, learn and measure, on built-in examples.

    \b
    Example:
      pcfgfast demo
    """
    kitchen = pf.Grammar.from_string(example("kitchen.pcfg"))
    show_parsing(kitchen)
    show_learning()
    show_parser()
    show_speed(kitchen)


def show_parsing(g: pf.Grammar) -> None:
    click.secho("1. Parsing an ambiguous sentence", bold=True)
    chart, width = g.chart(AMBIGUOUS), shutil.get_terminal_size().columns - 3
    click.echo(f"\n   {AMBIGUOUS}\n")
    for tree, caption in best_trees(chart, 2):
        click.echo(indent("\n".join(draw_tree(tree, caption, width)), "   ") + "\n")
    click.echo(f"   The sentence has probability {math.exp(chart.logprob):.4g}, their sum.\n")


def show_learning() -> None:
    click.secho("2. Learning word order from raw sentences by EM", bold=True)
    before = pf.Grammar.from_string(example("word_order.pcfg"), normalize=True)
    sentences = example("word_order.txt").splitlines()
    result = pf.train(before, sentences)
    click.echo(f"\n   {len(sentences)} sentences, such as: {sentences[0]}\n")
    click.echo(f"   {'rule':14} before  after")
    for rule, weight in zip(before.rules, result.grammar.weights, strict=True):
        if not isinstance(rule.rhs[0], pf.Terminal):
            text = f"{rule.lhs} -> {' '.join(map(str, rule.rhs))}"
            click.echo(f"   {text:14} {rule.weight:6.2f} {weight:6.2f}")
    click.echo(
        f"\n   In {len(result.loglik)} iterations the log likelihood rose from "
        f"{result.loglik[0]:.2f} to {result.loglik[-1]:.2f}.\n"
    )


def show_parser() -> None:
    click.secho("3. An accurate parser, which prunes, from a treebank", bold=True)
    source = pf.Grammar.from_string(example("dinner.pcfg"))
    trees = [without_subscripts(tree) for tree in pf.generate(source, 600, seed=0)]
    seen, unseen = trees[:400], trees[400:]
    parser, plain = pf.train_parser(seen, rounds=3), pf.induce(seen)
    click.echo(
        f"\n   Trained on {len(seen)} generated trees. It reads running text:\n\n   {TEXT}\n"
    )
    for parse in parser.parse_many(parser.tokenize(TEXT)):
        click.echo(f"   {parse}")
    sentences = [tree.leaves() for tree in unseen]
    ours, theirs = (
        pf.evaluate(unseen, model.parse_many(sentences)).f1 for model in (parser, plain)
    )
    click.echo(
        f"\n   On {len(unseen)} other trees its F1 is {ours:.1f}, and that of the plain grammar "
        f"{theirs:.1f}.\n"
    )


def without_subscripts(tree: pf.Tree) -> pf.Tree:
    children = [c if isinstance(c, str) else without_subscripts(c) for c in tree.children]
    return pf.Tree(tree.label.partition("_")[0], children)


def show_speed(g: pf.Grammar) -> None:
    click.secho("4. Speed", bold=True)
    sentences = [(AMBIGUOUS + " in the kitchen" * (k % 9)).split() for k in range(10_000)]
    began = time.perf_counter()
    parsed = sum(parse.tree is not None for parse in g.parse_many(sentences))
    seconds = time.perf_counter() - began
    click.echo(
        f"\n   Parsed {parsed:,} sentences of {len(sentences[0])} to {len(sentences[8])} words on "
        f"{counted(count_threads(-1), 'thread')}: {parsed / seconds:,.0f} sentences a second."
    )
