import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.find import salience
from frtaudio.chirps.mask import gain
from frtaudio.chirps.mask.masking import masked
from frtaudio.chirps.network import load, respond
from frtaudio.chirps.track import Event
from tests.chirps.rooms import HORN, channels, in_room, played, wail
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels
from training import mask as mask_examples, salience as salience_examples


def correlated(cells, layer, side, mode):
    kernels = layer[:-1].reshape(side, side, cells.shape[2], -1)
    if mode == "same":
        cells = np.pad(cells, ((1, 1), (1, 1), (0, 0)))
    maps = [signal.correlate(cells, kernels[..., k], "valid", "direct") for k in range(layer.shape[1])]
    return np.concatenate(maps, axis=2) + layer[-1]


def slow_respond(cells, weights, level=0):
    cells = correlated(cells, weights[f"halve{level}"], 2, "valid")[::2, ::2]
    cells = cells + correlated(np.maximum(cells, 0), weights[f"before{level}"], 3, "same")
    if f"halve{level + 1}" in weights:
        cells = cells + slow_respond(cells, weights, level + 1)
    cells = cells + correlated(np.maximum(cells, 0), weights[f"after{level}"], 3, "same")
    layer = weights[f"double{level}"]
    out = np.zeros((2 * len(cells), 2 * cells.shape[1], layer.shape[1] // 4))
    for corner, part in enumerate(np.split(layer, 4, axis=1)):
        out[corner // 2 :: 2, corner % 2 :: 2] = np.maximum(cells, 0) @ part[:-1] + part[-1]
    return out


def feature_count(weights):
    return (len(weights["halve0"]) - 1) // 4


@pytest.mark.parametrize("shape", [(16, 24), (1, 1), (13, 9)])
@pytest.mark.parametrize(("user", "side"), [(gain, 8), (salience, 32)])
def test_the_network_is_its_slow_twin(rng, shape, user, side):
    weights = load(user.WEIGHTS_FILE)
    features = rng.normal(size=(*shape, feature_count(weights))).astype(np.float32)
    padded = np.pad(features, [(0, -count % side) for count in shape] + [(0, 0)], "edge")
    expected = slow_respond(padded, weights)[: shape[0], : shape[1], 0]
    np.testing.assert_allclose(respond(features, weights), expected, atol=1e-3, rtol=1e-4)


def test_the_network_improves_on_the_wiener_gain(rng, monkeypatch):
    event = Event("siren", (wail(1, 8),))
    siren = in_room(rng, played(9, *event.tracks, harmonics=HORN))
    audio = channels(siren + siren.std() * babble(rng, 9))

    def score():
        return decibels(siren, siren - masked(event, audio, RATE).samples[0])

    corrected = score()
    monkeypatch.setattr(gain.Gain, "correct", lambda self: None)
    assert corrected > score() + 0.5


@pytest.mark.parametrize(("training", "user"), [(mask_examples, gain), (salience_examples, salience)])
def test_training_examples_are_finite_and_have_the_features_that_the_weights_take(rng, training, user):
    features, *cells = next(training.examples(rng))
    assert features.shape == (*cells[0].shape, feature_count(load(user.WEIGHTS_FILE)))
    assert all(np.isfinite(each).all() for each in (features, *cells))
