"""The `rectharm` command, which needs no QGIS."""

from __future__ import annotations

import argparse
import codecs
import io
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from .commands.catalogue import COMMANDS, Command
from .commands.options import Given, Options
from .commands.overwriting import keep_foreign_raster
from .commands.terminal import Terminal
from .commands.vectors import write_vectors
from .datatypes.signatures import blocks_of
from .errors import RectharmError
from .io.outputs import outputs_to
from .io.replacing import replacing
from .io.tables import check_tables
from .runtime.naming import naming
from .version import VERSION

# argparse would take these for flags. With a space before them they are values.
NEGATIVE = re.compile(r"-(inf|[\d.][-+\d.eE,;: ]*)", re.IGNORECASE)
SPELLING = "rectharm-spelling"
PLAIN = str.maketrans({"°": " deg", "²": "^2", "³": "^3", "·": "*", "±": "+/-", "…": "..."})


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    _print_in_any_code_page()
    words = sys.argv[1:] if arguments is None else arguments
    guarded = [f" {word}" if NEGATIVE.fullmatch(word) else word for word in words]
    given = _parser().parse_args(guarded)
    terminal = Terminal(given.quiet)
    try:
        with naming(given.options.labels(vars(given))):
            _run(COMMANDS[given.command], given.options, Given(vars(given), terminal.progress))
    except RectharmError as error:
        terminal.say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        terminal.say("Cancelled. No output was changed.")
        return 130
    terminal.erase()
    return 0


def _print_in_any_code_page() -> None:
    """A console or a pipe on Windows may have no ° or ², and would raise an error for them."""
    codecs.register_error(SPELLING, _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLING)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end].translate(PLAIN)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _run(command: Command, options: Options, given: Given) -> None:
    path = given.values[command.vector] if command.vector else None
    check_tables(path)
    if command.check_output and not given.values["overwrite"]:
        command.check_output(given.values["output"])
    # The function's own outputs wait for the table, so that all of them change or none.
    with replacing() as replacement, replacement.joined(), outputs_to([], [path]) as staging:
        made = command.function(**options.read(given))
        if path:
            made = made["RESIDUALS"] if isinstance(made, Mapping) else made
            write_vectors(made, given.table, path, staging, given.progress)
        output = given.values.get("output") or given.values.get("model")  # which `fit` writes
        kept = None
        if output and not (command.vector == "output" or given.values.get("overwrite")):
            kept = keep_foreign_raster(Path(output), replacement)
    if kept:
        given.progress.warn_of(
            "replaced",
            f'The output has replaced "{output}", which was not one of our results. That raster '
            f'is kept as "{kept}".',
        )


def _parser() -> argparse.ArgumentParser:
    about = "Continue, differentiate, filter and grid gravity and magnetic data."
    parser = argparse.ArgumentParser(prog="rectharm", description=about)
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        text = blocks_of(command.function)[""]  # what it returns in Python is of no use here
        summary = text.partition("\n")[0]
        own = commands.add_parser(name, help=summary, description=text, allow_abbrev=False)
        own.set_defaults(options=Options(own, command))
        if command.vector:
            flag = command.vector if command.vector == "output" else f"--{command.vector}"
            own.add_argument(flag, help=f"The {command.vector}, to write as a CSV table.")
        if command.check_output:
            words = "Replace the output even if it is not an earlier result of this command."
            own.add_argument("--overwrite", action="store_true", help=words)
        own.add_argument("--quiet", action="store_true", help="Print only warnings and errors.")
    return parser
