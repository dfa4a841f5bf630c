"""frtaudio transform"""

from typing import Annotated

from frtaudio.cli import options
from frtaudio.cli.console import Console, counted
from frtaudio.cli.declare import Option
from frtaudio.errors import FileError, ParameterError


def command(
    source: options.Source,
    target: options.Target,
    via: options.Via = None,
    size: Annotated[str | None, Option(metavar="N", help="Samples per frame.  [default: 1024]")] = None,
    decomposition: options.Decomposition = None,
    operators: options.Operators = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Write a file in the domain of a chain of transforms.

    OUT is a float WAV with a real and an imaginary channel for each of the input's. It carries its own
    recipe, so `frtaudio invert` needs no options.
    """
    from frtaudio.pipeline.job import Job
    from frtaudio.pipeline.recipe import Recipe
    from frtaudio.stages.domain import Domain

    console = Console(as_json, quiet, [target])
    if not via:
        raise ParameterError("via", "missing; name a transform, such as frft:0.5")
    domain = Domain(**options.given(via=via, size=size, decomposition=decomposition, operators=operators))
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        stored = Recipe(domain, job.reader.format).transformed_format(job.reader.name)
        if job.write(target, format=stored).container not in ("WAV", "RF64"):
            raise FileError(f"{target}: must be a .wav file, to hold float samples and the recipe")
        job.run([domain], progress)
    report = {
        "frames": job.frames,
        "channels": stored.channels,
        "size": domain.size,
        "subtype": stored.subtype,
    }
    layout = f"{stored.channels} channels of {stored.subtype}, real and imaginary in turn"
    console.finish(report, [f"Transformed {counted(job.frames, 'sample')} into {layout}."], job.notes)
