"""frtaudio remove-chirps"""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from frtaudio.cli import options, plotting, summaries
from frtaudio.cli.console import Console
from frtaudio.cli.declare import Option
from frtaudio.errors import ParameterError

if TYPE_CHECKING:
    from frtaudio.chirps.lists import Entry
    from frtaudio.engine.stage import Stage, Stream
    from frtaudio.stages.remove_chirps import RemoveChirps


def command(
    source: options.Source,
    target: options.Target,
    removed: options.Removed = None,
    track: Annotated[
        list[str] | None,
        Option(metavar="T:HZ,T:HZ,...", help="Remove the tone near these points, in s and Hz. Repeatable."),
    ] = None,
    example: Annotated[
        list[str] | None,
        Option(metavar="LO:HI", help="Remove the likes of the sound that is alone in these s. Repeatable."),
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="FILE", help="Remove each arrival of this signal, which was played.")
    ] = None,
    chirps: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Remove those in this list: detect's JSON or Audacity labels; - for standard input.",
        ),
    ] = None,
    reduce: Annotated[
        str | None, Option(metavar="DB", help="Turn the chirps down by this much, in place of removing them.")
    ] = None,
    look_ahead: Annotated[
        str | None, Option(metavar="SECONDS", help="Lag a live stream by no more than this; 2 at least.")
    ] = None,
    time: options.Time = None,
    band: options.Band = None,
    rate: options.Rate = None,
    duration: options.Duration = None,
    sensitivity: options.Sensitivity = None,
    subtype: options.Subtype = None,
    bitrate: options.Bitrate = None,
    plot: options.Plot = None,
    log_frequency: options.LogFrequency = False,
    db_range: options.DbRange = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Find sweeps, pings and sirens, and subtract them.

    With --track, --example, --reference or --chirps, only what you point at goes.
    Every sample away from a chirp is left as it was.
    """
    from frtaudio.pipeline.job import Job
    from frtaudio.stages.remove_chirps import RemoveChirps

    console = Console(as_json, quiet, [target, removed, plot])
    limits = options.given(time=time, band=band, rate=rate, duration=duration, sensitivity=sensitivity)
    if reference == "-":
        raise ParameterError("reference", "cannot come from standard input; name a file")
    listed = _piped_list(source) if chirps == "-" else chirps
    pointing = options.given(track=track, example=example, reference=reference, chirps=listed)
    settings = RemoveChirps(**limits, **pointing, **options.given(reduce=reduce, look_ahead=look_ahead))
    inputs = [name for name in (reference, chirps) if name and name != "-"]
    with (
        Job(source, force=force, threads=threads, other_inputs=inputs) as job,
        console.progress(source) as progress,
    ):
        job.write(target, subtype, bitrate=bitrate)
        if removed is not None:
            job.write_removed(removed, subtype)
        with plotting.changes(job, plot, log_frequency, db_range):
            (stage,) = job.run([_OnFile(settings, source, job.reader.frames)], progress)
    report = stage.report()
    verb = "Removed" if reduce is None else "Turned down"
    console.finish(report, summaries.chirps(report, verb), job.notes)


def _piped_list(source: str) -> "tuple[Entry, ...]":
    from frtaudio.chirps.lists import read_entries

    if source == "-":
        raise ParameterError("chirps", "cannot share standard input with the audio; name a file")
    if sys.stdin is None or sys.stdin.isatty():
        raise ParameterError("chirps", "nothing is piped to standard input; name a file")
    return read_entries(sys.stdin.buffer, "standard input")


@dataclass(frozen=True)
class _OnFile:
    """Settings that may read ahead in their input, unless it is a pipe, and that may know its length."""

    settings: "RemoveChirps"
    source: str
    frames: int | None

    def start(self, stream: "Stream") -> "Stage":
        seekable = self.source != "-" and Path(self.source).is_file()
        seconds = math.inf if self.frames is None else self.frames / stream.samplerate
        return self.settings.start(stream, Path(self.source) if seekable else None, seconds)
