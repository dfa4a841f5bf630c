"""frtaudio review"""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Annotated

from frtaudio.cli import options
from frtaudio.cli.console import Console, counted
from frtaudio.cli.declare import Argument
from frtaudio.cli.process import release_free_memory
from frtaudio.errors import FileError, printable


def command(
    source: options.Source,
    target: Annotated[str, Argument(metavar="PAGE.html", help="The page to write.")],
    time: options.Time = None,
    band: options.Band = None,
    rate: options.Rate = None,
    duration: options.Duration = None,
    sensitivity: options.Sensitivity = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Write a page on which to see, hear and choose what goes.

    Open it in a browser; it needs no server and no network. It saves a list for remove-chirps --chirps.
    """
    from frtaudio.audio.staging import is_stream, write_errors
    from frtaudio.pipeline.job import Job
    from frtaudio.plots.review.page import page
    from frtaudio.plots.review.spool import Spool
    from frtaudio.stages.remove_chirps import RemoveChirps

    console = Console(as_json, quiet, [target])
    if Path(target).suffix.lower() not in (".html", ".htm") and not is_stream(target):
        raise FileError(f"{target}: is not a page's name; end it in .html")
    limits = options.given(time=time, band=band, rate=rate, duration=duration, sensitivity=sensitivity)
    settings = RemoveChirps(**limits)
    with (
        Job(source, force=force, threads=threads) as job,
        Spool(job.stream) as spool,
        console.progress(source) as progress,
    ):
        part = job.side_file(target)
        job.watch(spool.add)
        (stage,) = job.run([settings], progress)
        if not spool.frames:
            raise FileError(f"{job.reader.name}: holds no samples to review")
        release_free_memory()
        report = stage.report()
        texts = {"title": printable(Path(job.reader.name).name), **_next_step(source, sensitivity)}
        with write_errors(target), part.open("w", encoding="utf-8") as file:
            file.writelines(page(spool, report, texts, job.stream.workers))
    misses = len(report["near_misses"])
    found = f"{counted(len(report['chirps']), 'chirp')} and {misses:,} near miss{'' if misses == 1 else 'es'}"
    console.finish(report, [f"Found {found}. Open {target} in a browser."], job.notes)


def _next_step(source: str, sensitivity: str | None) -> dict[str, str]:
    """The name under which the page saves its list, and the command that applies it."""
    from frtaudio.audio.format import CONTAINER_OF_SUFFIX

    path = Path("audio" if source == "-" else source)
    # Browsers rename downloads that hold other characters.
    plain = "".join(each if each.isalnum() or each in "-_" else "_" for each in path.stem).strip("-_")
    list_name = f"{plain[:80] or 'audio'}-chirps.json"
    suffix = path.suffix if path.suffix.lower() in CONTAINER_OF_SUFFIX else ".wav"
    clean = f"{path.stem}-clean{suffix}"
    names = [f"./{name}" if name.startswith("-") and name != "-" else name for name in (source, clean)]
    words = ["frtaudio", "remove-chirps", *names, "--chirps", list_name]
    if sensitivity is not None:
        words += ["--sensitivity", sensitivity]
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return {"listName": list_name, "command": line}
