import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import Input
from pcfgfast._cli.output import note, progress
from pcfgfast._formats.atomic import check_writable
from pcfgfast._model.errors import counted
from pcfgfast._training.blank import blank_grammar
from pcfgfast._training.em import iterate


@click.command("train")
@click.argument("grammar", metavar="[GRAMMAR] SENTENCES")
@click.argument("sentences", required=False, metavar="")
@click.option("-o", "--output", required=True, metavar="FILE", help="Where to save the grammar.")
@click.option("--max-iter", default=100, show_default=True, type=click.IntRange(1), metavar="N")
@click.option(
    "--tol",
    default=1e-6,
    show_default=True,
    type=click.FloatRange(0),
    help="Stop at this relative gain in log likelihood.",
)
@click.option(
    "--nonterminals",
    type=click.IntRange(1),
    metavar="N",
    help="Start from a random full grammar, in place of GRAMMAR.",
)
@click.option("--preterminals", type=click.IntRange(0), metavar="T", help="Of that grammar.")
@options.rare
@options.seed
@options.grammar_options
@options.input_format
@options.jobs
@options.max_memory
def command(
    grammar_file: options.GrammarFile,
    sentences: str | None,
    nonterminals: int | None,
    preterminals: int | None,
    rare: int,
    seed: int | None,
    input_format: str,
    output: str,
    max_iter: int,
    tol: float,
    jobs: int,
    max_memory: float,
) -> None:
    """Fit a grammar's weights to sentences by inside-outside EM.

    \b
    Example:
      pcfgfast train kitchen.pcfg sentences.txt -o trained.pcfg --max-iter 20
      pcfgfast train --nonterminals 30 --preterminals 60 --rare 1 text.txt -o induced.npz
    """
    if (nonterminals is None) == (sentences is None):
        raise click.UsageError("give either GRAMMAR and SENTENCES, or --nonterminals and SENTENCES")
    if nonterminals is None and (preterminals is not None or rare):
        raise click.UsageError("--preterminals and --rare go with --nonterminals")
    check_writable(output)
    source = Input(sentences or grammar_file.grammar, input_format, grammar_file.encoding)
    corpus = [sentence for block in source.blocks() for sentence in block]
    if nonterminals is None:
        g = grammar_file.load()
    else:
        g = blank_grammar(corpus, nonterminals, preterminals or 0, rare, seed)
    with progress("iteration 1", lambda: len(corpus)) as bar:
        for result in iterate(g, corpus, max_iter, tol, jobs, max_memory, bar.advance):
            done = len(result.loglik)
            loglik = result.loglik[-1]
            note(f"iteration {done}: log likelihood {loglik:.4f}, {result.skipped} skipped")
            bar.restart(f"iteration {done + 1}", len(corpus))
    result.grammar.save(output)
    state = "converged" if result.converged else "stopped"
    note(f"{state} after {counted(done, 'iteration')}; saved {output}")
