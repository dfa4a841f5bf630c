"""frtaudio filter"""

from typing import Annotated

from frtaudio.cli import options, plotting
from frtaudio.cli.console import Console
from frtaudio.cli.declare import Option


def command(
    source: options.Source,
    target: options.Target,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="T0:F0,T1:F1", help="A sweep, by the seconds and Hz of its ends. May be repeated."),
    ] = None,
    law: Annotated[
        str | None,
        Option("--law", metavar="LAW", help="linear (the default), or exponential as in measurement sweeps."),
    ] = None,
    width: Annotated[
        str | None, Option(metavar="HZ", help="The band along the sweep.  [default: 60, more if it is short]")
    ] = None,
    keep: Annotated[bool, Option("--keep", help="Keep the sweeps, and stop all else.")] = False,
    via: options.Via = None,
    stop: Annotated[
        list[str] | None, Option(metavar="LO:HI", help="A band to stop. May be repeated.")
    ] = None,
    pass_: Annotated[
        list[str] | None, Option("--pass", metavar="LO:HI", help="A band to keep instead. May be repeated.")
    ] = None,
    size: Annotated[
        str | None, Option(metavar="N", help="Samples per frame.  [default: 2048, or to suit a narrow band]")
    ] = None,
    hop: Annotated[
        str | None, Option(metavar="N", help="Samples between frames.  [default: size / 4]")
    ] = None,
    removed: options.Removed = None,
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
    """Stop or keep known sweeps, or bands in any domain.

    Bands are ordinary frequencies. With --via they lie on that domain's axis, which runs from minus to plus
    half the sample rate.

    \b
    frtaudio filter in.wav out.wav --stop 45:55
    frtaudio filter in.wav out.wav --sweep 1:20,11:20000 --law exponential
    frtaudio filter in.wav out.wav --via frft:0.98 --stop 2000:2400
    """
    from frtaudio.pipeline.job import Job
    from frtaudio.stages.filter import Filter

    console = Console(as_json, quiet, [target, removed, plot])
    settings = Filter(
        **options.given(
            sweep=sweep, law=law, width=width, keep=keep, via=via, stop=stop, pass_=pass_, size=size, hop=hop
        )
    )
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        job.write(target, subtype, bitrate=bitrate)
        if removed is not None:
            job.write_removed(removed, subtype)
        with plotting.changes(job, plot, log_frequency, db_range):
            (stage,) = job.run([settings], progress)
    report = stage.report()
    if sweep:
        shape = "an exponential sweep averaging" if settings.law == "exponential" else "a sweep of"
        what = ", and ".join(
            f"{each['width_hz']:.4g} Hz along {shape} {each['rate_hz_per_s']:+.1f} Hz/s"
            for each in (report, *report.get("other_sweeps", ()))
        )
    else:
        what = f"{', '.join(stop or pass_ or ())} Hz" + (
            f" in the domain of {' then '.join(via)}" if via else ""
        )
    summary = f"{'Kept' if keep or pass_ else 'Stopped'} {what} (frames of {stage.size}, hop {stage.hop})."
    console.finish(report, [summary], job.notes)
