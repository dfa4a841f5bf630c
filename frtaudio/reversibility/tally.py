"""Running statistics of a round trip's errors, in constant memory."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.windows import Batch

_TRACE_POINTS = 1024


def measured(batch: Batch) -> slice:
    """The batch's windows that count: those wholly within the stream, or the first of a shorter stream."""
    first = max(-batch.start // batch.hop, 0)
    last_start = max(batch.stop - batch.size, 0 if batch.stop > 0 else -1)
    return slice(first, max(min((last_start - batch.start) // batch.hop + 1, batch.count), first))


class Tally:
    """The mean and worst error over windows and channels, and their course along time."""

    def __init__(self) -> None:
        self.windows = 0  # positions in time, whatever the number of channels
        self.silent_windows = 0  # positions at which every channel is silent
        self.worst = 0.0
        self.worst_window = self.worst_channel = 0
        self._real_sum = 0.0
        # Sums, counts and maxima over runs of windows. The runs double in length as the stream goes on.
        self._run = 1
        self._sums, self._counts, self._maxima = np.zeros((3, _TRACE_POINTS))

    def add(self, errors: Real, energies: Real) -> None:
        """Take `(channels, count, 2)` real and imaginary error energies, and the windows' own energies."""
        count = energies.shape[1]
        if not count:
            return
        audible = energies > 0
        divisor = np.where(audible, energies, np.inf) / 100
        real = errors[..., 0] / divisor
        percent = real + errors[..., 1] / divisor
        worst, heard = percent.max(axis=0), audible.sum(axis=0)
        if worst.max() > self.worst:
            window = int(worst.argmax())
            self.worst, self.worst_window = float(worst[window]), self.windows + window
            self.worst_channel = int(percent[:, window].argmax())
        self._real_sum += float(real.sum())
        self._extend_trace(percent.sum(axis=0), heard, worst)
        self.silent_windows += count - int(np.count_nonzero(heard))
        self.windows += count

    def _extend_trace(self, sums: Real, counts: Real, maxima: Real) -> None:
        while self.windows + len(sums) > self._run * _TRACE_POINTS:
            self._run *= 2
            for values, merge in (self._sums, np.add), (self._counts, np.add), (self._maxima, np.maximum):
                values[: _TRACE_POINTS // 2] = merge(values[::2], values[1::2])
                values[_TRACE_POINTS // 2 :] = 0
        first, into_run = divmod(self.windows, self._run)
        edges = np.maximum(np.arange(-into_run, len(sums), self._run), 0)
        runs = slice(first, first + len(edges))
        self._sums[runs] += np.add.reduceat(sums, edges)
        self._counts[runs] += np.add.reduceat(counts, edges)
        self._maxima[runs] = np.maximum(self._maxima[runs], np.maximum.reduceat(maxima, edges))

    @property
    def mean(self) -> float:
        """In percent, over the windows of each channel that are not silent; 0 if there are none."""
        return float(self._sums.sum() / max(self._counts.sum(), 1))

    @property
    def real_mean(self) -> float:
        """The same for the real part of the error."""
        return float(self._real_sum / max(self._counts.sum(), 1))

    def trace(self) -> tuple[Real, Real, Real]:
        """For each run of windows: its middle window, and its mean and worst error, NaN if silent."""
        used = -(-self.windows // self._run)
        counts = np.where(self._counts > 0, self._counts, np.nan)[:used]
        middles = np.arange(used) * self._run + (self._run - 1) / 2
        return middles, self._sums[:used] / counts, np.where(np.isnan(counts), np.nan, self._maxima[:used])
