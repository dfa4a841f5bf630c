"""Make a command of a function, whose annotations declare its arguments and options."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from types import UnionType
from typing import Any, get_args, get_origin

import click

from frtaudio.cli.parsing import Command


def _as_list(_: click.Context, __: click.Parameter, values: tuple[Any, ...]) -> list[Any] | None:
    return list(values) or None


@dataclass(frozen=True)
class Argument:
    """In `Annotated`: a word that must be given, or one or more for a list."""

    metavar: str
    help: str

    def declared(self, parameter: inspect.Parameter, kind: type, many: bool) -> click.Parameter:
        """As click's parameter."""
        settings: dict[str, Any] = {"nargs": -1, "callback": _as_list} if many else {}
        return click.Argument([parameter.name], required=True, type=kind, metavar=self.metavar, **settings)


class Option:
    """In `Annotated`: an option, named after its parameter by default. It may be repeated for a list."""

    def __init__(self, *names: str, metavar: str | None = None, help: str) -> None:
        self.names, self.metavar, self.help = names, metavar, help

    def declared(self, parameter: inspect.Parameter, kind: type, many: bool) -> click.Parameter:
        """As click's parameter."""
        names = [parameter.name, *(self.names or ["--" + parameter.name.replace("_", "-")])]
        settings: dict[str, Any] = {"metavar": self.metavar, "help": self.help}
        if kind is bool:
            return click.Option(names, is_flag=True, **settings)
        if many:
            settings |= {"multiple": True, "callback": _as_list}
        elif parameter.default is parameter.empty:
            settings |= {"required": True}
        else:
            settings |= {"default": parameter.default, "show_default": True}
        return click.Option(names, type=kind, **settings)


def command_of(name: str, function: Callable[..., None]) -> Command:
    """The command that calls `function`, and has its docstring for help."""
    parameters, arguments = [], []
    for parameter in inspect.signature(function).parameters.values():
        kind, declaration = get_args(parameter.annotation)
        if isinstance(kind, UnionType):  # with None
            kind = get_args(kind)[0]
        many = get_origin(kind) is list
        parameters.append(declaration.declared(parameter, get_args(kind)[0] if many else kind, many))
        if isinstance(declaration, Argument):
            arguments.append((declaration.metavar, declaration.help))
    return Command(name, function, parameters, arguments)
