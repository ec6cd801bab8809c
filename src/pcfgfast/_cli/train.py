import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import Input
from pcfgfast._cli.output import note, progress
from pcfgfast._formats.atomic import check_writable
from pcfgfast._model.errors import counted
from pcfgfast._training.em import iterate


@click.command("train")
@click.argument("grammar")
@click.argument("sentences")
@click.option("-o", "--output", required=True, metavar="FILE", help="Where to save the grammar.")
@click.option("--max-iter", default=100, show_default=True, type=click.IntRange(1), metavar="N")
@click.option(
    "--tol",
    default=1e-6,
    show_default=True,
    type=click.FloatRange(0),
    help="Stop at this relative gain in log likelihood.",
)
@options.grammar_options
@options.input_format
@options.jobs
@options.max_memory
def command(
    grammar_file: options.GrammarFile,
    sentences: str,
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
    """
    check_writable(output)
    g = grammar_file.load()
    source = Input(sentences, input_format, grammar_file.encoding)
    corpus = [sentence for block in source.blocks() for sentence in block]
    with progress("iteration 1", lambda: len(corpus)) as bar:
        for result in iterate(g, corpus, max_iter, tol, jobs, max_memory, bar.advance):
            done = len(result.loglik)
            loglik = result.loglik[-1]
            note(f"iteration {done}: log likelihood {loglik:.4f}, {result.skipped} skipped")
            bar.restart(f"iteration {done + 1}", len(corpus))
    result.grammar.save(output)
    state = "converged" if result.converged else "stopped"
    note(f"{state} after {counted(done, 'iteration')}; saved {output}")
