"""Put the page together."""

import gc
import html
import json
import re
from collections.abc import Callable, Iterator, Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from frtaudio.arrays import Real, block_frames
from frtaudio.chirps.chirp import LIST_VERSION
from frtaudio.engine.series import run_array
from frtaudio.engine.workers import Workers
from frtaudio.plots.panels import Span
from frtaudio.plots.review.excerpts import choose
from frtaudio.plots.review.media import sound_url
from frtaudio.plots.review.spool import Spool
from frtaudio.plots.review.tiles import DEPTH_DB, Tiler
from frtaudio.stages.remove_chirps import RemoveChirps

MOST_BYTES = 27_000_000  # a tenth below 30 MB, as codecs only aim at a size
_SCRIPTS = ("state.js", "picture.js", "player.js", "list.js", "controls.js")
_CLIPS = ("original", "result", "removed")
_TRACK_TOLERANCE = 0.002  # of the frequency: far less than a pixel
_LOUDEST_GAIN = 30

Item = dict[str, Any]
Sounds = Callable[[int, int], tuple[Real, Real, Real]]  # the `_CLIPS` from one frame up to another


def page(spool: Spool, report: dict[str, Any], texts: dict[str, str], workers: Workers) -> Iterator[str]:
    """Pieces of HTML for a run of the chirp remover. `texts` has the `title`, `listName` and `command`."""
    parts = {
        "title": [html.escape(texts["title"])],
        "style": [_asset("page.css")],
        "data": _as_json(texts | _data(spool, report, workers)),
        "script": ["\n".join(map(_asset, _SCRIPTS))],
    }
    for index, piece in enumerate(re.split(r"\{\{(\w+)\}\}", _asset("page.html"))):
        yield from parts[piece] if index % 2 else [piece]


def _data(spool: Spool, report: dict[str, Any], workers: Workers) -> Item:
    """The lists, pictures and sounds that the page's script shows."""
    chirps = [_rounded(each | {"track": _simplified(np.array(each["track"]))}) for each in report["chirps"]]
    misses = [_rounded(each) for each in report["near_misses"]]
    listed = sum(map(len, _as_json([chirps, misses])))
    # Sound and pictures share what the lists leave. Base64 takes four characters for three bytes.
    share = max(MOST_BYTES - listed - 100 * len(chirps), MOST_BYTES / 4) * 3 / 4 / 2
    excerpts = choose(_spans(chirps), _spans(misses), spool.seconds, share)
    # The result and the removed part are drawn only where something was, or may be, removed.
    drawn = spool.seconds + 2 * sum(end - start for start, end in filter(None, excerpts.near_misses))
    tiler = Tiler(spool, drawn + 2 * spool.seconds * spool.changed_share, share)
    gain = min(0.9 / (spool.peak or 1), _LOUDEST_GAIN)

    def clips(span: Span, sounds: Sounds) -> Item:
        (first, stop), step = _frames(span, spool), block_frames(spool.channels)

        def encoded(index: int) -> str:
            blocks = (gain * sounds(at, min(at + step, stop))[index] for at in range(first, stop, step))
            return sound_url(blocks, spool.channels, spool.samplerate, excerpts.bitrate)

        urls = workers.map(encoded, range(len(_CLIPS)))
        gc.collect(1)  # each of PyAV's encoders holds 2 MB in a reference cycle
        return {"start": span[0], "end": span[1], **dict(zip(_CLIPS, urls, strict=True))}

    def as_run(first: int, stop: int) -> tuple[Real, Real, Real]:
        original, removed = spool.read(first, stop)
        return original, original - removed, removed

    def trial(miss: Item, span: Span) -> Item:
        first, stop = _frames(span, spool)
        original, before, _ = as_run(first, stop)
        result = _without(miss["track"], before, first, spool.samplerate, workers.threads)
        removed = before - result

        def as_tried(start: int, end: int) -> tuple[Real, Real, Real]:
            part = slice(start - first, end - first)
            return original[part], result[part], removed[part]

        tiles = {"result": [tiler.of(result, first)], "removed": [tiler.of(removed, first)]}
        return clips(span, as_tried) | {"tiles": tiles}

    return {
        **tiler.whole(),
        "version": LIST_VERSION,
        "seconds": spool.seconds,
        "samplerate": spool.samplerate,
        "column": tiler.step / spool.samplerate,
        "corner": tiler.corner,
        "depth": DEPTH_DB,
        "excerpts": [clips(span, as_run) for span in excerpts.spans],
        "chirps": [
            {"entry": each, "listen": span} for each, span in zip(chirps, excerpts.chirps, strict=True)
        ],
        "nearMisses": [
            {"entry": each, "listen": span, "trial": span and trial(each, span)}
            for each, span in zip(misses, excerpts.near_misses, strict=True)
        ],
    }


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _as_json(value: Any) -> Iterator[str]:
    """Pieces of JSON in which no file name can end the script element that holds it."""
    return (
        each.replace("<", "\\u003c") for each in json.JSONEncoder(separators=(",", ":")).iterencode(value)
    )


def _spans(items: Sequence[Item]) -> list[Span]:
    return [(each["start_s"], each["end_s"]) for each in items]


def _frames(span: Span, spool: Spool) -> tuple[int, int]:
    first = round(span[0] * spool.samplerate)
    return first, max(round(span[1] * spool.samplerate), first + 1)


def _rounded(item: Item) -> Item:
    track = [[round(float(seconds), 4), round(float(hertz), 1)] for seconds, hertz in item["track"]]
    figures = {
        key: round(value, 4 if key.endswith("_s") else 1)
        for key, value in item.items()
        if isinstance(value, float)
    }
    return item | figures | {"track": track}


def _simplified(track: Real) -> Real:
    """`track` without the points that straight lines between the others pass through (Douglas-Peucker)."""
    seconds, hertz = track.T
    kept, gaps = {0, len(track) - 1}, [(0, len(track) - 1)]
    while gaps:
        first, last = ends = gaps.pop()
        line = np.interp(seconds[first : last + 1], seconds[[*ends]], hertz[[*ends]])
        errors = abs(hertz[first : last + 1] - line) - _TRACK_TOLERANCE * line
        if first < (worst := first + int(errors.argmax())) < last and errors.max() > 0:
            kept.add(worst)
            gaps += [(first, worst), (worst, last)]
    return track[sorted(kept)]


def _without(track: Sequence[Span], audio: Real, first: int, samplerate: float, threads: int) -> Real:
    """An excerpt that starts at frame `first`, as it would be if the user ticked `track`."""
    points = [(seconds - first / samplerate, hertz) for seconds, hertz in track]
    inside = [point for point in points if 0 <= point[0] <= len(audio) / samplerate]
    if len(inside) < 2:
        return audio
    settings = RemoveChirps(chirps=[{"track": inside, "follow": True}])
    return run_array([settings], audio, samplerate, threads)[0]
