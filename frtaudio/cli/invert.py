"""frtaudio invert"""

from dataclasses import replace
from typing import Annotated

from frtaudio.cli import options
from frtaudio.cli.console import Console, counted
from frtaudio.cli.declare import Option
from frtaudio.errors import FileError, ParameterError


def command(
    source: options.Source,
    target: options.Target,
    via: options.Via = None,
    size: Annotated[
        str | None, Option(metavar="N", help="With --via: samples per frame.  [default: 1024]")
    ] = None,
    decomposition: options.Decomposition = None,
    operators: options.Operators = None,
    subtype: Annotated[
        str | None,
        Option(metavar="FORMAT", help="Sample format.  [default: the original's; with --via, float]"),
    ] = None,
    bitrate: options.Bitrate = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Bring a transformed file back to audio.

    The file's recipe says how. If an editor stripped it, repeat the options that `transform` was given.
    """
    from frtaudio.pipeline.job import Job
    from frtaudio.pipeline.recipe import Recipe, halved
    from frtaudio.stages.domain import Domain

    console = Console(as_json, quiet, [target])
    stand_in = options.given(via=via, size=size, decomposition=decomposition, operators=operators)
    if stand_in and not via:
        raise ParameterError(next(iter(stand_in)), "stands in for a lost recipe, and needs --via beside it")
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        stored, name = job.reader.format, job.reader.name
        recipe = Recipe(Domain(**stand_in), halved(stored, name)) if via else Recipe.read(stored, name)
        if recipe is None:
            advice = "if `frtaudio transform` made it, repeat that command's --via and --size"
            raise FileError(f"{name}: carries no recipe; {advice}")
        written = job.write(target, subtype, recipe.original, bitrate=bitrate)
        job.run([replace(recipe.domain, inverse=True)], progress)
    report = {"frames": job.frames, "channels": written.channels, "subtype": written.subtype}
    layout = f"{counted(written.channels, 'channel')} of {written.subtype}"
    console.finish(report, [f"Restored {counted(job.frames, 'sample')} in {layout}."], job.notes)
