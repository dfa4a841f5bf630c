"""The stages' reports in words."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import median
from typing import Any

from frtaudio.cli.console import counted, table

Report = dict[str, Any]

_UNITS = {"_hz_per_s": " Hz/s", "_hz": " Hz", "_db": " dB", "_s": " s", "_percent": " %"}
_NAMES = {"size": "frame size", "rate": "sweep rate"}


def chirps(report: Report, verb: str = "Removed", explain: bool = False) -> Iterator[str]:
    """A table of the chirps, with one line for a train of pings, and if asked one of the near misses."""
    found, missed = report["chirps"], report["near_misses"]
    if found:
        yield f"{verb} {counted(len(found), 'chirp')}:"
        header = ["no.", "kind", "start s", "end s", "from Hz", "to Hz", "rate Hz/s", "level dB"]
        yield from table(header, map(_source_row, _sources(found)), left=2)
    elif missed:
        yield f"No chirps found, but {counted(len(missed), 'glide')} came near."
        if not explain:
            yield "`detect --explain` says where and why. Try --sensitivity 2, or point at it with --track."
    else:
        yield "No chirps found."
    if explain and missed:
        yield "Left alone:"
        lines = table(["start s", "end s", "low Hz", "high Hz"], map(_near_miss_row, missed))
        for line, reason in zip(lines, ["why", *(miss["reason"] for miss in missed)], strict=True):
            yield f"{line}  {reason}"
        yield "To take one, raise --sensitivity, or point at it with --track."
    elif explain:
        yield "Nothing else came near."


def _in_one_train(ping: Report, other: Report) -> bool:
    """Whether two pings run the same way, with one period or, if they have none, at much the same pitch."""
    ours, theirs = ((each["kind"], each["period_s"], each["rate_hz_per_s"] > 0) for each in (ping, other))
    low, high = sorted(each["start_hz"] + each["end_hz"] for each in (ping, other))
    return ours == theirs and bool(ping["period_s"] or high < 1.3 * low)


def _sources(found: list[Report]) -> Iterable[list[tuple[int, Report]]]:
    """The numbered chirps, with the pings of each train together."""
    sources: list[list[tuple[int, Report]]] = []
    trains: list[list[tuple[int, Report]]] = []
    for number, chirp in enumerate(found, 1):
        if source := next((each for each in trains if _in_one_train(each[-1][1], chirp)), None):
            source.append((number, chirp))
        else:
            sources.append([(number, chirp)])
            trains += sources[-1:] if chirp["kind"] == "ping" else []
    return sources


def _source_row(source: list[tuple[int, Report]]) -> list[str]:
    (first, opening), (last, closing) = source[0], source[-1]
    kind = counted(len(source), "ping") if len(source) > 1 else opening["kind"]
    if opening["period_s"]:
        kind += f" every {opening['period_s']:.3f} s"
    styles = {"start_hz": ".0f", "end_hz": ".0f", "rate_hz_per_s": "+.1f", "level_db": ".1f"}
    typical = [format(median(chirp[key] for _, chirp in source), style) for key, style in styles.items()]
    hertz = [frequency for _, frequency in opening["track"]]
    travel = sum(abs(late - early) for early, late in pairwise(hertz))
    if opening["kind"] == "siren" and travel > 1.3 * (max(hertz) - min(hertz)):
        typical[:3] = f"{min(hertz):.0f}", f"{max(hertz):.0f}", "up and down"
    numbers = f"{first}-{last}" if len(source) > 1 else str(first)
    return [numbers, kind, f"{opening['start_s']:.3f}", f"{closing['end_s']:.3f}", *typical]


def _near_miss_row(miss: Report) -> list[str]:
    hertz = [frequency for _, frequency in miss["track"]]
    return [f"{miss['start_s']:.3f}", f"{miss['end_s']:.3f}", f"{min(hertz):.0f}", f"{max(hertz):.0f}"]


def roundtrip(report: Report) -> Iterator[str]:
    """The errors, and where on the way they arose."""
    oversampling = f", oversampled {report['oversample']} times" if report["oversample"] > 1 else ""
    yield f"windows       {report['windows']:,} ({report['silent_windows']:,} silent)"
    yield f"grid          {report['size']} points{oversampling}"
    yield f"mean error    {report['mse_percent']:.3g} %"
    yield f"real part     {report['real_mse_percent']:.3g} %"
    place = f"at {report['worst_time_s']:.4f} s in channel {report['worst_channel']}"
    yield f"worst window  {report['worst_mse_percent']:.3g} % {place}"
    if overflow := report["overflow"]:
        step = (
            f"Step {overflow['step']} ({overflow['transform']})" if overflow["step"] else "The chunk itself"
        )
        yield f"{step} overflows in {overflow['axis']}: it needs {overflow['reach']:.3g} times the grid."
        if overflow["lossless_size"]:
            enough = f"--size {overflow['lossless_size']} --oversample {overflow['lossless_oversample']}"
            yield f"{enough} holds every step; --size auto chooses it."
        else:
            yield "No grid within the size limit holds every step."


def matches(report: Report) -> Iterator[str]:
    """A table of the places where a reference sound was found."""
    found = report["matches"]
    if not found:
        yield "The reference was not found."
        return
    yield f"Found the reference {counted(len(found), 'time')}:"
    styles = {"start_s": ".4f", "end_s": ".4f", "score": ".2f", "channel": "d"}
    rows = [[format(match[key], style) for key, style in styles.items()] for match in found]
    yield from table([key.replace("_", " ") for key in styles], rows)


def figures(report: Report) -> Iterator[str]:
    """Any other report in words and units: its figures on one line, and a line for each item of a list."""
    parts, items = [], []
    for key, value in report.items():
        if isinstance(value, list) and all(isinstance(each, dict) for each in value):
            items += value
        elif key != "kind" and value is not None:
            suffix = next((each for each in _UNITS if key.endswith(each)), "")
            name = key.removesuffix(suffix).replace("_", " ")
            if isinstance(value, bool):
                value = "yes" if value else "no"
            shown = f"{value:.6g}" if isinstance(value, float) else value
            parts.append(f"{_NAMES.get(name, name)} {shown}{_UNITS.get(suffix, '')}")
    yield ", ".join(parts) or "Done."
    for item in items:
        yield from figures(item)


def of_stage(report: Report) -> Iterator[str]:
    """The summary that suits a pipeline stage's report."""
    if report["kind"] == "remove-chirps":
        return chirps(report)
    if report["kind"] == "find":
        return matches(report)
    return roundtrip(report) if report["kind"] == "roundtrip" else figures(report)
