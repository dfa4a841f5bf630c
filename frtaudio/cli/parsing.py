"""Where click's reading of a command line, and its help, would surprise a user."""

import glob
import os
from collections import Counter
from collections.abc import Callable, Iterable

import click

from frtaudio.errors import ParameterError


class Program(click.Group):
    """Commands that help lists in their own order."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


class Command(click.Command):
    """A command that drops nothing that was typed, and whose help describes its `arguments` too."""

    def __init__(
        self,
        name: str,
        function: Callable[..., None],
        parameters: list[click.Parameter],
        arguments: list[tuple[str, str]],
    ) -> None:
        super().__init__(name, callback=function, params=parameters, help=function.__doc__)
        self._arguments = arguments

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                raise ParameterError(
                    option.opts[0].lstrip("-"), f"is given {count} times, but takes one value"
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self._arguments:
            with formatter.section("Arguments"):
                formatter.write_dl(self._arguments)
        super().format_options(ctx, formatter)


def expanded(arguments: Iterable[str]) -> list[str]:
    """`arguments` with `*`, `?` and `~` expanded, which the shells of Windows leave to the program.

    Brackets are common in file names there, so they stand for themselves.
    """
    words = []
    for argument in map(os.path.expanduser, arguments):
        is_pattern = "*" in argument or "?" in argument
        matches = glob.glob(argument.replace("[", "[[]"), recursive=True) if is_pattern else []  # noqa: PTH207
        words += sorted(matches) or [argument]
    return words
