"""The FFT form of the ICI matrix against the matrix itself."""

import numpy as np
import pytest
from gnuradio import chanpred


def legendre(size, count):
    values, upper = np.linalg.qr(np.vander(np.linspace(-1, 1, size), count, increasing=True))
    return (values * np.sign(np.diag(upper))).T * np.sqrt(size)


@pytest.mark.parametrize(("size", "count"), [(8, 1), (16, 3), (45, 4), (256, 8)])
def test_equals_the_dense_matrices(size, count):
    rng = np.random.default_rng(size)
    values, *terms = rng.normal(size=(count + 1, size, 2)) @ [1, 1j]
    to_time = np.exp(2j * np.pi * np.outer(np.arange(size), np.arange(size) - size // 2) / size)
    mixers = [to_time.conj().T * shape @ to_time / size for shape in legendre(size, count)]
    channel = sum(mixer * term for mixer, term in zip(mixers, terms, strict=True))

    mixed, parts = chanpred.kernel.mix_carriers(terms, values)
    np.testing.assert_allclose(mixed, channel @ values, atol=2e-5)
    np.testing.assert_allclose(parts, [mixer.conj().T @ values for mixer in mixers], atol=2e-5)


def test_too_many_terms_are_refused():
    with pytest.raises(ValueError, match="terms has 9 rows"):
        chanpred.kernel.mix_carriers(np.ones((9, 32)), np.ones(32))
