"""The `frtaudio` program: its commands, and how each kind of ending becomes an exit code.

Commands import the library inside their functions, so that help and usage errors need no NumPy or Numba.
"""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path

import click

from frtaudio import __version__
from frtaudio.cli import (
    batch,
    detect,
    filter,
    invert,
    methods,
    plot,
    remove_chirps,
    reproduce,
    review,
    roundtrip,
    run,
    transform,
)
from frtaudio.cli.console import tell
from frtaudio.cli.declare import command_of
from frtaudio.cli.parsing import Program, expanded
from frtaudio.cli.process import (
    collect_seldom,
    keep_releasing_free_memory,
    share_one_heap,
    start_no_blas_threads,
)
from frtaudio.errors import FrtAudioError, ParameterError


@click.group(cls=Program, context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110})
@click.version_option(__version__, message="frtaudio %(version)s", help="Show the version.")
def program() -> None:
    """Process audio in fractional Fourier and linear canonical domains.

    Exit codes: 0 done; 1 a tolerance was missed, or some files of a batch failed; 2 bad usage or input.
    """


for module in (
    remove_chirps,
    detect,
    review,
    plot,
    filter,
    roundtrip,
    transform,
    invert,
    run,
    batch,
    methods,
    reproduce,
):
    program.add_command(command_of(module.__name__.rpartition(".")[2].replace("_", "-"), module.command))


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    try:
        with (
            warnings.catch_warnings(),  # each command's console takes them over
            program.make_context("frtaudio", list(arguments) or ["--help"]) as context,
        ):
            program.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as end:
        return end.exit_code
    except click.ClickException as error:
        message = error.format_message().rstrip(".")
        advice = "quote a value that has spaces" if "extra arg" in message else "see --help"
        tell(f"error: {message}" if message.endswith(("?", "?)")) else f"error: {message}; {advice}")
    except ParameterError as error:
        tell(f"error: --{error.name.strip('_').replace('_', '-')}: {error.problem}")
    except FrtAudioError as error:
        tell(f"error: {error}")
    except MemoryError:
        tell("error: out of memory; use a smaller --size or fewer --threads")
    else:
        return 0
    return 2


def _unwind_on_signals() -> None:
    """Make a request to stop unwind the stack, as Ctrl-C does, which deletes unfinished outputs."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))

    def signal_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a finaliser or a callback, and Numba runs many."""
        if isinstance(lost.exc_value, KeyboardInterrupt | SystemExit):
            number = signal.SIGTERM if isinstance(lost.exc_value, SystemExit) else signal.SIGINT
            threading.Timer(0.01, signal.raise_signal, [number]).start()
        else:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = signal_again


def main() -> None:
    """The entry point."""
    collect_seldom()
    share_one_heap()
    keep_releasing_free_memory()
    start_no_blas_threads()
    _unwind_on_signals()
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = invoke(expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:])
    except KeyboardInterrupt:
        tell("interrupted")
        os._exit(130)  # the outputs are cleaned up, and an ordinary exit would wait for running kernels
    except SystemExit as stop:
        os._exit(int(stop.code or 0))
    except OSError as error:  # files report their own faults, so this is standard output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if isinstance(error, BrokenPipeError):
            code = 141  # what a shell reports for any program whose reader has gone
        else:
            tell(f"error: {error.filename or 'standard output'}: {error.strerror}")
            code = 2
    sys.exit(code)
