"""From a stage's table of keys and values to its settings."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from frtaudio.engine.options import path
from frtaudio.engine.stage import Settings
from frtaudio.errors import ParameterError, not_one_of
from frtaudio.stages.filter import Filter
from frtaudio.stages.find import Find
from frtaudio.stages.find_watermark import FindWatermark
from frtaudio.stages.hilbert import Hilbert
from frtaudio.stages.polygon import Polygon
from frtaudio.stages.remove_chirps import RemoveChirps
from frtaudio.stages.roundtrip import RoundTrip
from frtaudio.stages.watermark import Watermark
from frtaudio.stages.wiener import Wiener

KINDS: dict[str, type[Settings]] = {
    each.kind: each
    for each in (Filter, Find, FindWatermark, Hilbert, Polygon, RemoveChirps, RoundTrip, Watermark, Wiener)
}


def plain(word: object) -> str:
    """A key or a kind as the docs spell it, whatever its case and separators were."""
    return "-".join(str(word).lower().replace("_", " ").split())


def with_plain_keys(table: Mapping[str, Any], known: Iterable[str] | None = None) -> dict[str, Any]:
    """`table` with its keys spelled plainly. With `known`, any other key is refused."""
    result: dict[str, Any] = {}
    for key, value in table.items():
        if plain(key) in result:
            raise ParameterError(plain(key), "is given twice")
        if known is not None and plain(key) not in known:
            raise ParameterError("key", not_one_of(key, known))
        result[plain(key)] = value
    return result


def kind_of(table: object) -> type[Settings]:
    """The settings class that a stage's table names."""
    if not isinstance(table, Mapping):
        raise ParameterError("kind", f"expected a table with a kind and its options, not {table!r}")
    kind = with_plain_keys(table).get("kind")
    if kind is None:
        raise ParameterError("kind", f"missing (choices: {', '.join(KINDS)})")
    if plain(kind) not in KINDS:
        raise ParameterError("kind", not_one_of(kind, KINDS))
    return KINDS[plain(kind)]


def as_settings(table: Mapping[str, Any], folder: Path) -> Settings:
    """The settings that `table` describes. The files that it names are found from `folder`."""
    kind = kind_of(table)
    options = {plain(field.name): field for field in fields(kind)}
    values = with_plain_keys(table, ["kind", *options])
    arguments = {}
    for key, field in options.items():
        if key in values:
            takes_file = field.metadata.get("file", field.metadata["convert"] is path)
            is_file = takes_file and isinstance(values[key], str)
            arguments[field.name] = folder / values[key] if is_file else values[key]
        elif field.default is MISSING:
            raise ParameterError(key, "missing")
    return kind(**arguments)
