"""The `pcfgfast` command: finds the subcommand, and turns errors into messages."""

import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from pcfgfast import PcfgError, __version__
from pcfgfast._cli.output import note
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

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", UserWarning)
                warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
                super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()
            ctx.exit(BROKEN_PIPE)
        except KeyboardInterrupt:
            note("interrupted")
            ctx.exit(INTERRUPTED)
        except (PcfgError, MissingExtraError) as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if not error.filename:
                _discard_output()
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None
        except MemoryError:
            raise click.ClickException(
                "out of memory; try a lower --max-memory or --jobs"
            ) from None


def _discard_output() -> None:
    """Python would try again to write what is buffered as it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(f"{__version__} ({INSTRUCTION_SET} kernels)", message="pcfgfast %(version)s")
def cli() -> None:
    """Parse, score and train with probabilistic context-free grammars.

    \b
    Example:
      pcfgfast demo
    """


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    cli(prog_name="pcfgfast")
