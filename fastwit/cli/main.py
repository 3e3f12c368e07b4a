"""The entry point: one message and exit status 2 for bad input, never a traceback."""

import glob
import io
import logging
import os
import sys
import warnings

import click

from fastwit import __version__
from fastwit.cli.bench import bench_command
from fastwit.cli.check import check_command
from fastwit.cli.compile import compile_command
from fastwit.cli.detect import detect_command
from fastwit.cli.display import print_message
from fastwit.cli.improve import improve_command
from fastwit.cli.repair import repair_command
from fastwit.cli.screen import screen_command
from fastwit.cli.sweep import sweep_command
from fastwit.cli.verify import verify_command
from fastwit.cli.volume import volume_command
from fastwit.errors import InputError, UndecidedError, printable
from fastwit.inputs.pauli import has_pauli_word


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="fastwit")
def cli() -> None:
    """Prove that matrices are entanglement witnesses, and states entangled or separable."""


for _command in (
    screen_command,
    check_command,
    verify_command,
    repair_command,
    improve_command,
    detect_command,
    sweep_command,
    volume_command,
    bench_command,
    compile_command,
):
    cli.add_command(_command)


class _Notices(logging.Handler):
    last = ""

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "is_progress", False) and not sys.stderr.isatty():
            return
        message = printable(record.getMessage().removeprefix("fastwit is "))
        if record.name == "fastwit.reading" and message == self.last:  # a matrix is read again
            return
        self.last = message
        # Looks sys.stderr up each time: a progress bar replaces it while it is shown.
        print(f"fastwit: {message}", file=sys.stderr)


def _report(kind: str, message: object) -> None:
    print_message(f"{kind}: {printable(str(message))}")


def _with_wildcards_expanded(words: list[str]) -> list[str]:
    """Replaces a word such as *.npy by the files that it matches, as Windows' shells do not."""
    if sys.platform != "win32":
        return words
    # Only * and ? are wildcards there: a bracket may be part of a name.
    return [
        name for word in words for name in sorted(glob.glob(word.replace("[", "[[]"))) or [word]
    ]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # μ and ε must not crash a legacy code page
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("fastwit").addHandler(_Notices())
    logging.getLogger("fastwit").setLevel(logging.INFO if sys.stderr.isatty() else logging.WARNING)
    logging.getLogger("fastwit.reading").setLevel(logging.INFO)  # what was skipped or assumed
    warnings.showwarning = lambda message, *_, **__: _report("Warning", message)
    try:
        # A space keeps a Pauli sum such as -XX from being taken for an option.
        words = [
            " " * (word[:1] == "-" and word[:2] != "--" and has_pauli_word(word)) + word
            for word in _with_wildcards_expanded(sys.argv[1:])
        ]
        sys.exit(cli(words, standalone_mode=False))
    except (InputError, UndecidedError) as error:
        _report("Error", error)
        sys.exit(2)
    except OSError as error:  # such as a full disk behind standard output
        _report("Error", error)
        os._exit(2)  # a normal exit would try to flush it again
    except click.ClickException as error:
        error.show(message := io.StringIO())
        click.echo("\n".join(map(printable, message.getvalue().split("\n"))), err=True, nl=False)
        sys.exit(2)
    except click.Abort as abort:
        click.echo("Interrupted.", err=True)
        for note in getattr(abort.__cause__, "__notes__", ()):  # what was known by then
            print_message(printable(note))
        os._exit(130)  # a normal exit would wait for a worker that is still compiling
