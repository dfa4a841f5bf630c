"""The figure of `frtaudio plot`: a spectrogram, and one other view of the same time range."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from frtaudio.arrays import Real
from frtaudio.engine.options import flag, integer, option, span
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import MAX_FRAME
from frtaudio.errors import ParameterError
from frtaudio.plots.panels import Span
from frtaudio.plots.rate_map import RateMap
from frtaudio.plots.spectrogram import Look, Spectrogram, draw_spectrograms, level_limits
from frtaudio.plots.views import AmbiguityView, DomainView, View, WignerView
from frtaudio.stages.filter import DEFAULT_SIZE
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.sign import product

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FOREVER = 1 << 62  # frames


@dataclass(frozen=True)
class Overview(Settings):
    """The range in `time` (s) and `band` (Hz), and the view: the rate map unless another is named."""

    kind = "plot"

    time: Span | None = option(span, None)
    band: Span | None = option(span, None)
    via: tuple[ABCD, ...] | None = option(as_chain, None)
    size: int | None = option(integer(16, MAX_FRAME), None)
    wigner: bool = option(flag, False)
    ambiguity: bool = option(flag, False)
    log_frequency: bool = option(flag, False)
    db_range: float | Span | None = option(level_limits, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        views = [name for name in ("via", "wigner", "ambiguity") if getattr(self, name)]
        if len(views) > 1:
            raise ParameterError(views[1], f"cannot be drawn along with --{views[0]}; choose one")
        if self.size and not self.via:
            raise ParameterError("size", "sets the frames of a domain, so it needs --via")

    @property
    def look(self) -> Look:
        """How the spectrogram is drawn."""
        return Look(self.log_frequency, self.db_range)

    def start(self, stream: Stream, length: int | None = None) -> "OverviewStage":
        """`length` is that of the whole stream, if it is known."""
        return OverviewStage(self, stream, length)


class OverviewStage(Stage):
    """Passes the audio on as it is, and shows the views the part that is in range.

    Without `lower`, there is only the spectrogram.
    """

    def __init__(self, settings: Overview, stream: Stream, length: int | None, lower: bool = True) -> None:
        self._settings, self._stream = settings, stream
        if settings.band and not (settings.band[0] < stream.samplerate / 2 and settings.band[1] > 0):
            raise ParameterError("band", f"lies outside the audio's 0 to {stream.samplerate / 2:g} Hz")
        self._first, self._stop = (
            round(min(max(seconds * stream.samplerate, 0), _FOREVER))
            for seconds in settings.time or (0, math.inf)
        )
        end = min(self._stop, _FOREVER if length is None else length)
        expected = None if end == _FOREVER else max(end - self._first, 0)
        self._position = 0
        self._spectrogram = Spectrogram(stream, expected)
        self._lead = min(
            self._spectrogram.reach, self._first
        )  # or the range's cut ends would look like clicks
        self._view = self._choose_view(expected) if lower else None

    def _choose_view(self, length: int | None) -> View:
        settings, stream = self._settings, self._stream
        if settings.via:
            return DomainView(stream, length, product(settings.via), settings.size or DEFAULT_SIZE)
        if settings.wigner or settings.ambiguity:
            return (WignerView if settings.wigner else AmbiguityView)(stream, settings.band)
        return RateMap(stream, settings.band)

    @property
    def done(self) -> bool:
        """Whether the range has passed, so that no more need be read."""
        return self._position >= self._stop + self._spectrogram.reach

    def process(self, block: Real) -> Real:
        def between(first: int, stop: int) -> Real:
            return block[max(first - self._position, 0) : max(stop - self._position, 0)]

        if self._view:
            self._view.add(between(self._first, self._stop))
        self._spectrogram.add(between(self._first - self._lead, self._stop + self._spectrogram.reach))
        self._position += len(block)
        return block

    def flush(self) -> Real:
        if min(self._stop, self._position) <= self._first:
            end = "" if self.done else f", which ends at {self._position / self._stream.samplerate:g} s"
            raise ParameterError("time", f"holds no sample of the audio{end}")
        return self._stream.silence(0)

    def report(self) -> dict[str, Any]:
        samplerate = self._stream.samplerate
        return {"start_s": self._first / samplerate, "end_s": min(self._stop, self._position) / samplerate}

    def draw(self, figure: "Figure") -> None:
        """Draw both panels, after `flush`."""
        above, below = figure.subplots(2, height_ratios=(2, 3))
        self.draw_spectrogram(above)
        self.draw_view(below)

    def draw_spectrogram(self, axes: "Axes") -> None:
        """Draw the upper panel."""
        length = min(self._stop, self._position) - self._first
        part = range(self._lead, self._lead + length)
        picture = self._spectrogram.finish(self._first / self._stream.samplerate, part)
        draw_spectrograms([axes], {"Spectrogram": picture}, 270, self._settings.band, self._settings.look)
        axes.set_xlabel("time (s)")

    def draw_view(self, axes: "Axes") -> None:
        """Draw the lower panel, if there is one."""
        if self._view:
            axes.set_xlabel("time (s)")
            self._view.draw(axes, self._first / self._stream.samplerate)
