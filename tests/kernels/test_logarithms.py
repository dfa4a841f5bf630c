import numpy as np
import pytest

from frtaudio.kernels.logarithms import exp, log


def test_logarithms_are_right_to_rounding():
    values = np.append(0, np.geomspace(1e-25, 1e38, 9999)).astype(np.float32).reshape(100, -1).T
    assert log(values, 1e-20) == pytest.approx(np.log(values.astype(float) + 1e-20), rel=2e-7, abs=2e-7)


def test_exponentials_are_as_exact_as_their_arguments():
    values = np.linspace(-70, 70, 9999, dtype=np.float32)
    errors = exp(values, 1.2) / np.exp(1.2 * values.astype(float)) - 1
    assert (abs(errors) < 3e-7 * (1 + abs(values))).all()


def test_exponentials_neither_overflow_nor_vanish():
    assert exp(np.array([-np.inf, -500, 500, np.inf])).tolist() == [2.0**-126] * 2 + [2.0**126] * 2
