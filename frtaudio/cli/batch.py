"""frtaudio batch"""

from pathlib import Path
from typing import Annotated
from warnings import warn

from click.exceptions import Exit

from frtaudio.cli import options
from frtaudio.cli.console import Console, counted, tell
from frtaudio.cli.declare import Argument, Option

_WARNINGS_SHOWN = 10  # a recorder's quirk may be in every one of its files


def command(
    pipeline_file: options.PipelineFile,
    inputs: Annotated[
        list[str], Argument(metavar="IN...", help="Audio files, and folders whose contents are mirrored.")
    ],
    out_dir: Annotated[str, Option(metavar="DIR", help="The folder for the outputs and the report.")],
    subtype: options.Subtype = None,
    bitrate: options.Bitrate = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster, such as tcp://HOST:8786.")
    ] = None,
    threads: Annotated[
        int | None,
        Option(metavar="N", help="Cores to use; on a cluster, threads for each file.  [default: all; 1]"),
    ] = None,
    force: Annotated[
        bool, Option("--force", "-f", help="Redo every file, and overwrite outputs that it did not make.")
    ] = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Run a pipeline on whole folders, and skip what is finished."""
    from frtaudio.pipeline.batch.plan import REPORT_NAME
    from frtaudio.pipeline.batch.report import STATUSES
    from frtaudio.pipeline.batch.run import run_batch

    console = Console(as_json, quiet)
    passed_over: list[str] = []

    def pass_over(path: Path) -> None:
        passed_over.append(str(path))
        warn(f"{path}: holds audio, but is passed over for its suffix; name it to have it done", stacklevel=1)

    with console.progress(out_dir) as progress:
        lines = run_batch(
            pipeline_file,
            inputs,
            out_dir,
            subtype=subtype,
            bitrate=bitrate,
            force=force,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
            notify=tell,
            passed_over=pass_over,
        )
    report = str(Path(out_dir, REPORT_NAME))
    counts = {status: sum(line.status == status for line in lines) for status in STATUSES}
    warnings = [
        f"{line.source}: {warning}"
        for line in lines
        if line.result and not line.is_reused
        for warning in line.result.warnings
    ]
    if len(warnings) > _WARNINGS_SHOWN:
        warnings[_WARNINGS_SHOWN:] = [f"{len(warnings) - _WARNINGS_SHOWN:,} more in {report}"]
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
    if passed_over:
        tally += f"; {len(passed_over):,} more passed over"
    summary = [f"{counted(len(lines), 'file')}: {tally}. Report: {report}"]
    files = [line.as_json() for line in lines]
    console.finish(
        {**counts, "report": report, "files": files, "passed_over": passed_over}, summary, warnings
    )
    if counts["failed"] or counts["missed"]:
        raise Exit(1)
