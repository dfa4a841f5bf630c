"""frtaudio detect"""

from typing import Annotated

from frtaudio.cli import options, plotting, summaries
from frtaudio.cli.console import Console
from frtaudio.cli.declare import Option


def command(
    source: options.Source,
    labels: Annotated[
        str | None, Option(metavar="FILE", help="Write labels, with frequency ranges, that Audacity imports.")
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Also list the near misses, and why each was left.")
    ] = False,
    time: options.Time = None,
    band: options.Band = None,
    rate: options.Rate = None,
    duration: options.Duration = None,
    sensitivity: options.Sensitivity = None,
    plot: options.Plot = None,
    log_frequency: options.LogFrequency = False,
    db_range: options.DbRange = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """List the chirps that remove-chirps would take out."""
    from frtaudio.chirps.lists import label_text
    from frtaudio.pipeline.job import Job
    from frtaudio.stages.remove_chirps import RemoveChirps

    console = Console(as_json, quiet, [labels, plot])
    limits = options.given(time=time, band=band, rate=rate, duration=duration, sensitivity=sensitivity)
    settings = RemoveChirps(**limits)
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        label_file = None if labels is None else job.side_file(labels)
        with plotting.tracks(job, plot, log_frequency, db_range):
            (stage,) = job.run([settings], progress)
        if label_file:
            label_file.write_text(label_text(stage.chirps), "ascii")
    report = stage.report()
    console.finish(report, summaries.chirps(report, "Found", explain), job.notes)
