"""The `pcfgfast` command: finds the subcommand, and turns errors into messages."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import click

from pcfgfast import PcfgError, __version__
from pcfgfast._cli.output import note
from pcfgfast._cli.streams import finish_streams, is_broken_pipe, prepare_streams
from pcfgfast._model.extras import MissingExtraError
from pcfgfast._passes.builds import INSTRUCTION_SET

COMMANDS = [
    "parse",
    "score",
    "train",
    "train-parser",
    "induce",
    "words",
    "eval",
    "check",
    "convert",
    "generate",
    "show",
    "demo",
]
INTERRUPTED, BROKEN_PIPE = 130, 141  # what a shell reports for these signals


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"pcfgfast._cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _plain_errors():  # --help and --version print here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _plain_errors(), warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            super().invoke(ctx)
            sys.stdout.flush()


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        with suppress(OSError):  # Ctrl-C may have ended the reader of the notes too
            note("interrupted")
        raise click.exceptions.Exit(INTERRUPTED) from None
    except (PcfgError, MissingExtraError) as error:
        raise click.ClickException(str(error)) from None
    except OSError as error:
        if is_broken_pipe(error):
            raise click.exceptions.Exit(BROKEN_PIPE) from None
        place = f"{error.filename}: " if error.filename else ""
        raise click.ClickException(f"{place}{error.strerror or error}") from None
    except MemoryError:
        raise click.ClickException("out of memory; try a lower --max-memory or --jobs") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(f"{__version__} ({INSTRUCTION_SET} kernels)", message="pcfgfast %(version)s")
def cli() -> None:
    """Parse, score and train with probabilistic context-free grammars.

    \b
    Example:
      pcfgfast demo
    """


def main() -> None:
    prepare_streams()
    try:
        # On Windows, click would turn a word such as `?` or `*` into the names of files.
        cli(prog_name="pcfgfast", windows_expand_args=False)
    except OSError as error:  # a message could not be written
        sys.exit(BROKEN_PIPE if is_broken_pipe(error) else 1)
    finally:
        finish_streams()
