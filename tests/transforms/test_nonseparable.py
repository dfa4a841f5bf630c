import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.transforms.nonseparable import ilct2, lct2
from tests.transforms.twins import grid, noise, percent_error, rotation

ONE, ZERO, SWAP = np.eye(2), np.zeros((2, 2)), np.eye(2)[::-1]


def gaussian(shape, matrix, form, centre):
    """The LCT of exp(i pi (v' form v + 2 centre' v)), in closed form, up to its sign."""
    (a, b), (c, d) = (np.hsplit(half, 2) for half in np.vsplit(matrix, 2))
    inverse = np.linalg.inv(a + b @ form)
    u = np.stack(np.meshgrid(*map(grid, shape), indexing="ij"), axis=-1)
    phase = np.sum(u @ (c + d @ form) @ inverse * u, axis=-1) + 2 * u @ inverse.T @ centre
    return np.exp(1j * np.pi * (phase - centre @ inverse @ b @ centre)) * np.sqrt(np.linalg.det(inverse))


def gyrator(angle):
    return np.kron(np.cos(angle) * ONE, ONE) + np.kron(np.sin(angle) * np.array([[0, 1], [-1, 0]]), SWAP)


def warp(a):
    return block_diag(a, np.linalg.inv(a).T)


def drawn(seed, strength):
    """A random flow, after a random turn of the whole phase space."""
    rng = np.random.default_rng(seed)
    energy, turn = rng.normal(size=(4, 4)), np.linalg.qr(noise(rng, 2, 2))[0]
    flow = expm(strength * np.kron([[0, 1], [-1, 0]], ONE) @ (energy + energy.T))
    return flow @ np.block([[turn.real, turn.imag], [-turn.imag, turn.real]])


MATRICES = {
    **{f"gyrator {angle:.2g}": gyrator(angle) for angle in (1e-7, 0.6, np.pi / 2, 2.5)},
    **{f"random {seed}": drawn(seed, 0.1) for seed in range(5)},
    "rotation": warp(rotation(0.9)),
    "transposition": warp(SWAP),
    "shear and scale": warp(np.array([[1.3, 0.4], [0, -0.8]])),
    "B of rank 1": np.block([[ONE, np.full((2, 2), 0.3)], [ZERO, ONE]]) @ warp(rotation(2)),
    "separable": np.kron(rotation(0.7), np.diag([1, 0]))
    + np.kron([[1.2, 0], [0.3, 1 / 1.2]], np.diag([0, 1])),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_tilted_shifted_gaussian_meets_its_closed_form(name):
    shape, form, centre = (
        (128, 121),
        np.array([[0.2 + 1j, 0.1j], [0.1j, 1.2j - 0.1]]),
        np.array([0.3 - 0.4j, 0.2j]),
    )
    result = lct2(gaussian(shape, np.eye(4), form, centre), MATRICES[name])
    expected = gaussian(shape, MATRICES[name], form, centre)
    assert min(percent_error(result, sign * expected) for sign in (1, -1)) < 1e-15


@pytest.mark.parametrize("name", MATRICES)
def test_the_sign_is_the_stated_one(name):
    matrix = MATRICES[name]
    result = lct2(gaussian((128, 121), np.eye(4), 1j * ONE, np.zeros(2)), matrix)
    roots = np.sqrt(np.linalg.eigvals(matrix[:2, :2] + 1j * matrix[:2, 2:]) + 1e-12j)
    assert result[64, 60] == pytest.approx(1 / roots.prod())


@pytest.mark.parametrize("shape", [(2, 9, 16), (1, 1)])
def test_noise_keeps_its_energy_and_comes_back(rng, shape):
    x, matrix = noise(rng, *shape), drawn(9, 1)
    kept, y = x.copy(), lct2(x, matrix)
    assert np.array_equal(x, kept)
    assert np.linalg.norm(y) == pytest.approx(np.linalg.norm(x))
    assert percent_error(ilct2(y, matrix), x) < 1e-22
    assert ilct2(x.astype(np.complex64), matrix).dtype == np.complex64


def test_a_plain_chirp_is_exact_for_any_image(rng):
    x, matrix = noise(rng, 16, 16), np.block([[ONE, ZERO], [0.4 * SWAP, ONE]])
    np.testing.assert_allclose(lct2(x, matrix), x * np.exp(0.8j * np.pi * np.outer(grid(16), grid(16))))
    np.testing.assert_allclose(lct2(x, matrix.astype(np.float32) * (1 + 1e-7)), lct2(x, matrix), atol=1e-5)


@pytest.mark.parametrize(
    ("x", "matrix", "message"),
    [
        (ONE, ONE, "4 x 4"),
        (ONE, np.diag([2, 0.5, 1, 1]), "not symplectic"),
        (ONE, np.full((4, 4), np.nan), "finite"),
        ([1, 2], np.eye(4), "two axes"),
        (np.broadcast_to(0, (10**5, 10**5)), np.eye(4), "the limit is"),
    ],
)
def test_bad_input_is_refused(x, matrix, message):
    with pytest.raises(ParameterError, match=message):
        lct2(x, matrix)


def test_typed_digits_are_corrected_with_a_warning():
    x, exact = gaussian((64, 64), np.eye(4), 1j * ONE, np.array([0.3, 0])), gyrator(np.pi / 4)
    with pytest.warns(FrtAudioWarning, match="typed digits"):
        np.testing.assert_allclose(lct2(x, exact.round(3)), lct2(x, exact), atol=1e-9)
