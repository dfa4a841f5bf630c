"""frtaudio run"""

from functools import partial

from click.exceptions import Exit

from frtaudio.cli import options, plotting, summaries
from frtaudio.cli.console import Console, tell


def command(
    pipeline_file: options.PipelineFile,
    source: options.Source,
    target: options.Target,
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
    """Run the stages that a TOML file lists."""
    from frtaudio.pipeline.pipeline import Pipeline

    console = Console(as_json, quiet, [target, plot])
    pipeline = Pipeline.load(pipeline_file)
    with console.progress(source) as progress:
        report = pipeline.run(
            source,
            target,
            subtype=subtype,
            bitrate=bitrate,
            force=force,
            threads=threads,
            progress=progress,
            around=partial(plotting.changes, target=plot, log_frequency=log_frequency, db_range=db_range),
        )
    summary = []
    for number, stage in enumerate(report["stages"], 1):
        summary += [f"Stage {number}, {stage['kind']}", *(f"  {line}" for line in summaries.of_stage(stage))]
    console.finish(report, summary, report["warnings"])
    if not report["passed"]:
        tell("a round trip's mean error is above its tolerance")
        raise Exit(1)
