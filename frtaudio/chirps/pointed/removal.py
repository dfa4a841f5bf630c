"""Run the ways of removing one after another, and turn what they find down by as much as was asked."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss, report_of
from frtaudio.chirps.pointed.backlog import Backlog
from frtaudio.chirps.pointed.sliding import narrowed
from frtaudio.chirps.pointed.stream import SoundRemover
from frtaudio.chirps.stream import ChirpRemover
from frtaudio.engine.series import Series
from frtaudio.engine.stage import Stage, Stream

Remover = ChirpRemover | SoundRemover


class Removal(Stage):
    """The `removers` in a row. With `reduce` (dB), part of what they take is put back.

    With a `backlog` the stream waits in that first. `conclude` is given the stream's length in seconds and
    the chirps, and returns warnings or raises. After `flush`, `chirps` lists them by start.
    """

    def __init__(
        self,
        stream: Stream,
        removers: Sequence[Remover],
        reduce: float | None,
        backlog: Backlog | None,
        conclude: Callable[[float, list[Chirp]], Iterable[str]],
    ) -> None:
        self.chirps: list[Chirp] = []
        self.near_misses: list[NearMiss] = []
        self._stream, self._removers, self._backlog, self._conclude = stream, removers, backlog, conclude
        self._series = Series(removers)
        self._taken = None if reduce is None else 1 - 10 ** (-reduce / 20)
        if self._taken is not None and len(removers) == 1 and isinstance(removers[0], SoundRemover):
            removers[0].share, self._taken = self._taken, None  # so that its long lag is not held twice
        self._unanswered: deque[Real] = deque()  # input whose output is yet to come
        self._frames = 0
        self.lag = max(sum(each.lag for each in removers), backlog.lag if backlog else 0)

    def process(self, block: Real) -> Real:
        self._frames += len(block)
        return self._stream.joined(self._cleaned(self._backlog.push(block) if self._backlog else [block]))

    def catch_up(self) -> list[Real]:
        ready = list(self._cleaned(self._backlog.release() if self._backlog else []))
        return ready + list(map(self._reduced, self._series.catch_up()))

    def warm_up(self) -> None:
        for remover in self._removers:
            remover.warm_up()

    def flush(self) -> Real:
        return self._stream.joined(self.drain())

    def drain(self) -> Iterator[Real]:
        yield from self._cleaned(self._backlog.release(ended=True) if self._backlog else [])
        yield from map(self._reduced, self._series.flush())
        chirps = [chirp for remover in self._removers for chirp in remover.chirps]
        self.chirps = sorted(chirps, key=lambda chirp: chirp.start_s)
        self.near_misses = [
            miss for each in self._removers if isinstance(each, ChirpRemover) for miss in each.near_misses
        ]
        own = self._conclude(self._frames / self._stream.samplerate, self.chirps)
        self.notes = (*own, *(note for remover in self._removers for note in remover.notes))

    def report(self) -> dict[str, Any]:
        return report_of(self.chirps, self.near_misses)

    def _cleaned(self, blocks: Iterable[Real]) -> Iterator[Real]:
        for block in blocks:
            if self._taken is not None:
                self._unanswered.append(narrowed(block))
            yield from map(self._reduced, self._series.process(block))

    def _reduced(self, cleaned: Real) -> Real:
        if self._taken is None:
            return cleaned
        pieces, missing = [], len(cleaned)
        while missing > 0:
            pieces.append(self._unanswered.popleft())
            missing -= len(pieces[-1])
        if missing:
            self._unanswered.appendleft(pieces[-1][missing:])
        before = self._stream.joined(pieces)[: len(cleaned)].astype(self._stream.dtype, copy=False)
        return before - self._taken * (before - cleaned)
