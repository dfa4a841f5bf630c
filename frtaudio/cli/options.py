"""Arguments that several commands share.

A stage's options arrive as text, and are left out when not given: its settings hold the defaults and
do the checking, for the command line as for pipeline files.
"""

from typing import Annotated, Any

from frtaudio.cli.declare import Argument, Option

Source = Annotated[str, Argument(metavar="IN", help="An audio or video file, or - for standard input.")]
Target = Annotated[str, Argument(metavar="OUT", help="The file to write, or - for standard output.")]
PipelineFile = Annotated[str, Argument(metavar="PIPELINE.toml", help="The stages to run.")]

Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Force = Annotated[bool, Option("--force", "-f", help="Overwrite outputs that exist.")]
Threads = Annotated[int | None, Option(metavar="N", help="Threads to use.  [default: one a core, up to 8]")]
Plot = Annotated[str | None, Option(metavar="PNG", help="Draw the result, as .png, .svg or .pdf.")]
LogFrequency = Annotated[bool, Option("--log-frequency", help="Draw spectrograms on a logarithmic axis.")]
DbRange = Annotated[
    str | None,
    Option(metavar="DB|LO:HI", help="Levels that spectrograms show: a depth, or dBFS limits.  [default: 80]"),
]
Subtype = Annotated[
    str | None,
    Option(metavar="FORMAT", help="Sample format: PCM_16, PCM_24, FLOAT...  [default: the input's]"),
]
Bitrate = Annotated[
    str | None,
    Option(metavar="KBIT/S", help="Bitrate of a lossy output, such as 192.  [default: the input's]"),
]
Removed = Annotated[str | None, Option(metavar="FILE", help="Also write what was taken out.")]

Via = Annotated[
    list[str] | None,
    Option(
        metavar="SPEC",
        help="A transform: T1 to T6, frft:ORDER, abg:ALPHA,BETA,GAMMA or abcd:A,B,C,D. Repeat for a chain.",
    ),
]
Decomposition = Annotated[
    str | None, Option(metavar="D", help="auto (the default), iwasawa, type1 or type2.")
]
Operators = Annotated[str | None, Option(metavar="O", help="formal (the default), structural or numerical.")]

Time = Annotated[
    str | None,
    Option(
        metavar="LO:HI",
        help="Take only chirps that reach into this time, in s; each goes whole. An end may be left out.",
    ),
]
Band = Annotated[
    str | None,
    Option(metavar="LO:HI", help="Take only chirps that reach into this band, in Hz; each goes whole."),
]
Rate = Annotated[str | None, Option(metavar="LO:HI", help="Take only these sweep rates, in Hz/s.")]
Duration = Annotated[str | None, Option(metavar="LO:HI", help="Take only chirps this long, in s.")]
Sensitivity = Annotated[
    str | None,
    Option(metavar="S", help="Above 1 finds more, such as birds and whistles, and errs more.  [default: 1]"),
]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user gave."""
    return {name: value for name, value in options.items() if value is not None}
