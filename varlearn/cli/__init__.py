"""The `varlearn` command. Each subcommand is a module with `add(parser)` and `run(options)`."""

import argparse
import sys
from collections.abc import Sequence

from varlearn import __version__
from varlearn.cli import exam, grade, lab, reproduce, site, slides, solve, verify
from varlearn.cli.report import for_terminal
from varlearn.core.errors import InfeasibleError, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code: 1 for a failed check, 2 for a mistake in the input."""
    parser = argparse.ArgumentParser(
        "varlearn", description="Learn how portfolio risk is optimized."
    )
    parser.add_argument("--version", action="version", version=f"varlearn {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in lab, solve, verify, reproduce, grade, exam, site, slides:
        name = module.__name__.rpartition(".")[2]
        text = module.__doc__
        command = commands.add_parser(name, help=text, description=text)
        module.add(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)
    # A name that the terminal cannot show is no reason to fail.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(options.run(options))
    except (InputError, InfeasibleError) as error:
        print(f"varlearn: {for_terminal(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
