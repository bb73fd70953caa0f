"""precode and the precoder block, against the textbook forms in numpy."""

import numpy as np
import pytest
from gnuradio import chanpred
from streams import run, tag


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def unit(weights):
    return weights / np.linalg.norm(weights, axis=(-2, -1), keepdims=True)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=2e-5)


@pytest.mark.parametrize(("users", "antennas"), [(1, 1), (2, 4), (4, 4), (5, 32)])
@pytest.mark.parametrize("noise", [0, 0.01, 3])
def test_regularised_zero_forcing(users, antennas, noise):
    channel = gaussian(1, 3, 7, users, antennas).astype(np.complex64).astype(complex)
    gram = channel @ adjoint(channel) + users * noise * np.eye(users)
    close(chanpred.precode(channel, noise), unit(adjoint(channel) @ np.linalg.inv(gram)))


def test_one_user_gets_the_matched_filter_whatever_the_variance():
    channel = gaussian(2, 9, 1, 4)
    close(chanpred.precode(channel, 0.01, [0, 0.1, 1, 5]), unit(adjoint(channel)))


def test_variance_loads_each_antenna():
    channel, variance = gaussian(3, 20, 3, 5), 0.1 * abs(gaussian(4, 20, 3, 5)) ** 2
    loading = (3 * 0.01 + 2 / 3 * variance.sum(1))[..., None] * np.eye(5)
    expected = np.linalg.solve(adjoint(channel) @ channel + loading, adjoint(channel))
    close(chanpred.precode(channel, 0.01, variance), unit(expected))


def test_variance_raises_the_rate_when_one_antenna_is_doubtful():
    variance = np.array([1e-3, 1e-3, 1e-3, 0.5])
    known = gaussian(5, 2000, 2, 4) * np.sqrt(1 - variance)
    true = known + gaussian(6, 2000, 2, 4) * np.sqrt(variance)
    told, blind = (
        chanpred.sum_rate(true, chanpred.precode(known, 0.01, given), 0.01).mean()
        for given in (variance, None)
    )
    assert told > 1.2 * blind


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_the_channel_may_have_any_scale(scale):
    channel = gaussian(7, 9, 2, 4)
    scaled = chanpred.precode(scale * channel, 0.01 * scale**2, 0.1 * scale**2)
    close(scaled, chanpred.precode(channel, 0.01, 0.1))


@pytest.mark.parametrize("variance", [0, 1, np.inf])
def test_a_dead_antenna_harms_no_other(variance):
    channel = gaussian(8, 9, 2, 4) * [1, 1, 1, 0]
    weights = chanpred.precode(channel, 0.01, [0.01, 0.01, 0.01, variance])
    close(weights[:, :3], chanpred.precode(channel[..., :3], 0.01, 0.01))
    assert not weights[:, 3].any()


@pytest.mark.parametrize(("level", "variance"), [(0, 0), (0, np.inf), (0.02, 0), (0.05, 0.01)])
def test_a_dead_user_harms_no_other(level, variance):
    channel = gaussian(9, 9, 3, 4) * [[1], [1], [level]]
    weights = chanpred.precode(channel, 0.01, [[0.01], [0.01], [variance]])
    close(weights[..., :2], chanpred.precode(channel[:, :2], 0.01, 0.01))
    assert not weights[..., 2].any()


def test_degenerate_channels():
    assert not chanpred.precode(np.zeros((2, 4)), 0).any()
    assert chanpred.precode(np.zeros((0, 2, 4)), 0.01, 0.1).shape == (0, 4, 2)
    close(chanpred.precode(np.ones((2, 4)), 0), np.full((4, 2), 8**-0.5))


def test_sum_rate_by_hand():
    rate = chanpred.sum_rate([[2, 1], [0, 3]], np.eye(2), 1)
    assert rate == pytest.approx(np.log2(1 + 4 / 2) + np.log2(1 + 9))
    with pytest.raises(ValueError, match=r"must end in \(4, 2\)"):
        chanpred.sum_rate(np.ones((2, 4)), np.ones((2, 4)), 1)


@pytest.mark.parametrize(
    ("arguments", "rule"),
    [
        ((np.ones((4, 2)), 0.1), "no more users than antennas"),
        ((np.ones(4), 0.1), r"\[..., user, antenna\]"),
        ((np.ones((0, 4)), 0.1), r"\[..., user, antenna\]"),
        (([["a"]], 0.1), "must hold numbers"),
        (([[1, np.nan]], 0.1), r"channel\[0, 1\] is nan.*finite"),
        (([[1, 1e60]], 0.1), "finite"),
        (([[1, 1]], -1), "not negative"),
        (([[1, 1]], np.nan), "finite"),
        (([[1, 1]], [1, 2]), "one real number"),
        (([[1, 1]], 0.1, [1, -1]), r"variance\[1\] is -1.*0 or more"),
        (([[1, 1]], 0.1, np.nan), "variance is nan"),
        (([[1, 1]], 0.1, 1j), "real numbers"),
        (([[1, 1]], 0.1, np.ones(3)), "like channel"),
    ],
)
def test_bad_arrays_name_the_rule(arguments, rule):
    with pytest.raises(ValueError, match=rule):
        chanpred.precode(*arguments)


@pytest.mark.parametrize("outputs", ["c", "cc"])
def test_the_block_is_the_array_function(outputs):
    symbols, channel = gaussian(10, 30, 2, 5), gaussian(11, 30, 2, 4, 5)
    variance = 0.1 * abs(gaussian(12, 30, 2, 4, 5)) ** 2
    block = chanpred.precoder(2, 4, 5, 1.0)
    block.set_noise_power(0.01)
    sent, *weights, tags = run(
        block, symbols, channel, variance, outputs=outputs, tags=[tag(9, "tx_sob")], chunk=7
    )
    expected = chanpred.precode(np.moveaxis(channel, 3, 1), 0.01, np.moveaxis(variance, 3, 1))
    close(sent.reshape(30, 4, 5), np.einsum("tkau,tuk->tak", expected, symbols))
    for port in weights:
        close(port.reshape(30, 4, 2, 5), np.moveaxis(expected, 1, 3))
    assert tags == [(9, "tx_sob", True)]


def test_the_block_takes_bad_numbers_as_zeros():
    symbols, channel = gaussian(13, 6, 2, 3), gaussian(14, 6, 2, 4, 3)
    symbols[1, 0], channel[2, :, 1], channel[3, 1], channel[4] = np.nan, np.nan, np.inf, np.nan
    zeroed = [np.where(np.isfinite(rows), rows, 0) for rows in (symbols, channel)]
    sent, expected = (
        run(chanpred.precoder(2, 4, 3, 0.01), *inputs)[0] for inputs in ((symbols, channel), zeroed)
    )
    assert np.isfinite(sent).all()
    close(sent, expected)


@pytest.mark.parametrize(
    ("arguments", "rule"),
    [
        ((3, 2, 8, 0.1), "no more users than antennas"),
        ((0, 2, 8, 0.1), "users is 0"),
        ((2, 2**30, 8, 0.1), "antennas is"),
        ((2, 4, 0, 0.1), "carriers is 0"),
        ((2, 4, 2**30, 0.1), "carriers is"),
        ((2, 4, 8, -1), "not negative"),
    ],
)
def test_bad_block_settings_name_the_rule(arguments, rule):
    with pytest.raises(ValueError, match=rule):
        chanpred.precoder(*arguments)
