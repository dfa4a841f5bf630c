import numpy as np
import pytest

from frtaudio.chirps.pointed.hidden import hidden_power

SIZE = 256


@pytest.mark.parametrize(("low", "high", "wrong"), [(10, 50, 70), (20, 70, 50)])
def test_a_covered_partial_is_restored_from_the_same_chord_elsewhere(low, high, wrong):
    ticks = np.arange(200 * SIZE)
    now = ticks // (10 * SIZE) % 2 == (low == 20)

    def tone(index):
        return np.cos(2 * np.pi * index * ticks / SIZE)

    middle = 210 if low == 10 else 230  # a frame within the chord
    covered = tone(high) * (abs(ticks - middle * SIZE // 2) < SIZE)
    chords = np.where(now, tone(low) + tone(high), tone(30 - low) + tone(wrong))
    hidden = hidden_power(chords - covered, 10 * covered, SIZE, len(ticks) - SIZE)
    frame = hidden[middle]
    # A unit cosine's peak under a sine window, whose mean is 2 / pi, in an orthonormal transform.
    assert frame[high] == pytest.approx(SIZE / np.pi**2, rel=0.25)
    assert frame[wrong] < 0.01 * frame[high]
