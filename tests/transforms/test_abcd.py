import warnings

import numpy as np
import pytest

from frtaudio import ABCD
from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.transforms.sign import product
from frtaudio.transforms.spec import as_matrix, as_spec
from tests.transforms import twins


def test_named_matrices_follow_from_alpha_beta_gamma():
    assert ABCD.named("T1") == ABCD.from_abg(-3, -2, -1) == ABCD(0.5, -0.5, 0.5, 1.5)


@pytest.mark.parametrize("order", [0, 1, 2, 3, -1, 6, 0.3, -1.7, 41.5])
def test_rotation_turns_by_right_angles_and_whole_ones_are_exact(order):
    matrix = np.asarray(ABCD.rotation(order))
    np.testing.assert_allclose(matrix, twins.rotation(order * np.pi / 2), atol=1e-14)
    assert np.array_equal(matrix, matrix.round()) == (order == round(order))


def test_product_and_inverse_are_those_of_matrices(rng):
    first, second = twins.random_matrix(rng, 2), twins.random_matrix(rng, 2)
    np.testing.assert_allclose(as_matrix(second) @ as_matrix(first), second @ first)
    np.testing.assert_allclose(as_matrix(first).inverse(), np.linalg.inv(first))


def test_long_products_never_warn(rng):
    chain = [as_matrix(twins.random_matrix(rng, 0.3)) for _ in range(300)]
    with warnings.catch_warnings(action="error"):
        total = product([*chain, *(matrix.inverse() for matrix in reversed(chain))])
    np.testing.assert_allclose(total, np.eye(2), atol=1e-9)


@pytest.mark.parametrize("split", [ABCD.iwasawa, ABCD.type1, ABCD.type2])
def test_decompositions_multiply_back(rng, split):
    for matrix in [twins.random_matrix(rng, 1) for _ in range(50)] + [twins.rotation(1e-8)]:
        first, second, third = map(np.asarray, split(as_matrix(matrix)))
        np.testing.assert_allclose(third @ second @ first, matrix, atol=1e-11)


def test_rounded_digits_are_normalised_with_a_note():
    with pytest.warns(FrtAudioWarning, match="0.999698"):
        matrix = ABCD(0.707, 0.707, -0.707, 0.707)
    np.testing.assert_allclose(matrix, twins.rotation(np.pi / 4), atol=1e-15)


def test_specs_read_back_exactly(rng):
    for _ in range(100):
        matrix = as_matrix(twins.random_matrix(rng, 3)) @ ABCD.named("T3")
        assert as_matrix(as_spec(matrix)) == matrix
    assert as_spec(ABCD.named("T4")) == "T4"


@pytest.mark.parametrize(
    "value", [" t1 ", "ABG : -3, -2, -1", "abcd:.5,-.5,.5,1.5", [[0.5, -0.5], [0.5, 1.5]]]
)
def test_every_form_names_the_same_matrix(value):
    assert as_matrix(value) == ABCD.named("T1")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("abcd:1,2,3,4", "not -2"),
        ("abcd:0.7,0.7,-0.7,0.7", "not 0.98"),
        ("abcd:1e6,1e6,1e6,1e6", "not 0"),
        ("abcd:1,1e300,0,1", "magnitude"),
        ("abg:1,1e-320,1", "magnitude"),
        ("abg:1,0,1", "beta"),
        ("frft:nan", "finite"),
        ("frft", "frft:ORDER"),
        ("abg:1,2", "abg:ALPHA,BETA,GAMMA"),
        ("frtf:0.5", "did you mean 'frft:ORDER'"),
        ("T7", "not known"),
        ([1, 0, 0, 1], "shape"),
        ([[1, 0], [1]], "differ in length"),
        ([[1, 1j], [0, 1]], "real"),
        ([["1", "0"], ["0", "1"]], "real"),
        ([[1, None], [0, 1]], "real"),
    ],
)
def test_wrong_matrices_are_refused_with_the_cause(value, message):
    with pytest.raises(ParameterError, match=message):
        as_matrix(value)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("0.5", "frft:0.5"), (0.7, "frft:0.7"), ("order -1", "frft:-1"), ("[[1,0],[0,1]]", "abcd:1,0,0,1")],
)
def test_bare_numbers_are_shown_their_form(typed, meant):
    with pytest.raises(ParameterError, match=meant):
        as_matrix(typed)
