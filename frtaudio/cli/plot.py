"""frtaudio plot"""

from typing import Annotated

from frtaudio.cli import options, plotting
from frtaudio.cli.console import Console
from frtaudio.cli.declare import Argument, Option
from frtaudio.errors import FileError


def command(
    source: options.Source,
    target: Annotated[str, Argument(metavar="PNG", help="The picture to write: .png, .svg or .pdf.")],
    time: Annotated[
        str | None, Option(metavar="LO:HI", help="Draw only this time, in s. An end may be left out.")
    ] = None,
    band: Annotated[str | None, Option(metavar="LO:HI", help="Draw only this band, in Hz.")] = None,
    via: options.Via = None,
    size: Annotated[
        str | None, Option(metavar="N", help="Samples per frame of --via.  [default: 2048]")
    ] = None,
    wigner: Annotated[bool, Option("--wigner", help="Draw the Wigner distribution.")] = False,
    ambiguity: Annotated[bool, Option("--ambiguity", help="Draw the ambiguity function.")] = False,
    log_frequency: options.LogFrequency = False,
    db_range: options.DbRange = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Draw a spectrogram, and chirp rate against time.

    --via draws the magnitude in that domain in place of the rates; --wigner and --ambiguity draw those
    of a range of a few seconds.

    \b
    frtaudio plot in.wav in.png
    frtaudio plot in.wav ping.png --time 5.5:5.8 --wigner
    """
    from frtaudio.arrays import block_frames
    from frtaudio.pipeline.job import Job
    from frtaudio.plots.overview import Overview

    console = Console(as_json, quiet, [target])
    settings = Overview(
        **options.given(time=time, band=band, via=via, size=size, db_range=db_range),
        log_frequency=log_frequency,
        wigner=wigner,
        ambiguity=ambiguity,
    )
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        page = plotting.reserve(job, target, 8.6)
        stage, frames = settings.start(job.stream, job.reader.frames), 0
        for block in job.reader.blocks(block_frames(job.stream.channels)):
            frames += len(stage.process(block))
            if progress:
                progress(frames, job.reader.frames)
            if stage.done:
                break
        if not frames:
            raise FileError(f"{job.reader.name}: holds no samples to draw")
        stage.flush()
        with page as figure:
            stage.draw(figure)
    report = stage.report()
    console.finish(report, [f"Drew {report['start_s']:g} to {report['end_s']:g} s in {target}."], job.notes)
