"""frtaudio filter"""

from typing import Annotated

from typer import Option

from frtaudio.cli import options, plotting
from frtaudio.cli.console import Console


def command(
    source: options.Source,
    target: options.Target,
    sweep: Annotated[
        str | None, Option(metavar="T0:F0,T1:F1", help="A straight sweep, by the seconds and Hz of its ends.")
    ] = None,
    width: Annotated[
        str | None, Option(metavar="HZ", help="The band along the sweep.  [default: 60, more if it is short]")
    ] = None,
    keep: Annotated[bool, Option("--keep", help="Keep the sweep, and stop all else.")] = False,
    via: options.Via = None,
    stop: Annotated[
        list[str] | None, Option(metavar="LO:HI", help="A band to stop. May be repeated.")
    ] = None,
    pass_: Annotated[
        list[str] | None, Option("--pass", metavar="LO:HI", help="A band to keep instead.")
    ] = None,
    size: Annotated[
        str | None, Option(metavar="N", help="Samples per frame.  [default: 2048, or to suit a narrow band]")
    ] = None,
    hop: Annotated[
        str | None, Option(metavar="N", help="Samples between frames.  [default: size / 4]")
    ] = None,
    subtype: options.Subtype = None,
    plot: options.Plot = None,
    log_frequency: options.LogFrequency = False,
    db_range: options.DbRange = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Stop or keep a known sweep, or bands in any domain.

    Bands are in Hz, on an axis that runs from minus to plus half the sample rate; at frft:1 they are
    ordinary frequencies.

    \b
    frtaudio filter in.wav out.wav --sweep 1.5:300,3:4000
    frtaudio filter in.wav out.wav --via frft:0.98 --stop 2000:2400
    """
    from frtaudio.pipeline.job import Job
    from frtaudio.stages.filter import Filter

    console = Console(as_json, quiet, [target, plot])
    settings = Filter(
        **options.given(
            sweep=sweep, width=width, keep=keep, via=via, stop=stop, pass_=pass_, size=size, hop=hop
        )
    )
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        job.write(target, subtype)
        with plotting.changes(job, plot, log_frequency, db_range):
            (stage,) = job.run([settings], progress)
    report = stage.report()
    if sweep:
        what = f"{report['width_hz']:.4g} Hz along a sweep of {report['rate_hz_per_s']:+.1f} Hz/s"
    else:
        what = f"{', '.join(stop or pass_ or ())} Hz in the domain of {' then '.join(via or ())}"
    summary = f"{'Kept' if keep or pass_ else 'Stopped'} {what} (frames of {stage.size}, hop {stage.hop})."
    console.finish(report, [summary], job.notes)
