"""Where typer's reading of a command line, and its help, would surprise a user."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperOption

from frtaudio.errors import ParameterError


class Command(TyperCommand):
    """A command that drops nothing that was typed, and whose help shows no Python types."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            if count > 1 and isinstance(option, TyperOption) and not (option.multiple or option.is_flag):
                raise ParameterError(
                    option.opts[0].lstrip("-"), f"is given {count} times, but takes one value"
                )
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub(r"^\{(.*)\}\.*$", r"\1", piece) for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                if isinstance(parameter, TyperOption):
                    sections["Options"].append(record)
                else:
                    sections["Arguments"].append(
                        (record[0].split()[0], record[1].removesuffix("  [required]"))
                    )
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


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
