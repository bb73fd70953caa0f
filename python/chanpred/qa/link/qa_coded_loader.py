"""The coded loader, against the real code on simulated sub-bands."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import chanpred

BANDS, CARRIERS = 32, 88
loader = chanpred.kernel.coded_loader(range(BANDS), [CARRIERS] * BANDS)


def rayleigh(rng):
    return (rng.normal(size=BANDS) + 1j * rng.normal(size=BANDS)) / np.sqrt(2)


def data_bits(choice):
    return float(Fraction(choice.rate)) * sum(choice.modulation) * CARRIERS


def llrs_of(rng, sent, bits, snr):
    """Gray-coded amplitudes in Gaussian noise: one for each real dimension that is used."""
    width = max(bits // 2, 1)
    levels = np.arange(2**width)
    labels = (levels ^ levels >> 1)[:, None] >> np.arange(width)[::-1] & 1
    step = np.sqrt(snr * (2 if bits == 1 else 1)) / levels.std()
    level = (sent.reshape(-1, 1, width) == labels).all(axis=2).argmax(axis=1)
    metric = -((step * (level[:, None] - levels) + rng.normal(size=step.shape)) ** 2) / 2
    ones, zeros = (np.log(np.exp(metric) @ (labels == bit) + 1e-300) for bit in (1, 0))
    return (ones - zeros).ravel()


def arrives(rng, choice, snrs):
    modulation = np.array(choice.modulation)
    bits_of = np.repeat(modulation, CARRIERS * modulation)
    size = chanpred.channel_code.capacity(len(bits_of), choice.rate)
    code, data = chanpred.channel_code(size), rng.integers(0, 256, size, np.uint8)
    sent, llrs = code.encode(data, choice.rate, len(bits_of)), np.zeros(len(bits_of), np.float32)
    for bits in set(modulation) - {0}:
        used = bits_of == bits
        dimensions = CARRIERS * min(bits, 2)
        snr = np.repeat(snrs[modulation == bits], dimensions)[:, None]
        llrs[used] = llrs_of(rng, sent[used], bits, snr)
    return np.array_equal(code.decode(llrs, choice.rate, size), data)


@pytest.mark.parametrize("snr_db", [5, 15, 25])
def test_the_real_code_loses_about_the_share_of_frames_that_is_expected(snr_db):
    rng, noise = np.random.default_rng(snr_db), 10 ** (-snr_db / 10)
    expected, lost = [], []
    for _ in range(150):
        gains = rayleigh(rng)
        choice = loader.load(gains, None, noise, target_per=0.3)
        expected.append(choice.expected_per)
        lost.append(not arrives(rng, choice, np.abs(gains) ** 2 / noise))
    assert np.mean(expected) > 0.15 and max(expected) <= 0.3
    assert np.mean(lost) == pytest.approx(np.mean(expected), abs=0.12)


@pytest.mark.parametrize("seed", range(4))
def test_more_noise_margin_or_doubt_never_gets_more_bits(seed):
    gains = rayleigh(np.random.default_rng(seed))
    by_noise = [data_bits(loader.load(gains, None, noise)) for noise in np.logspace(-5, 2, 30)]
    assert by_noise == sorted(by_noise, reverse=True)
    assert (by_noise[0] > 5.8 * BANDS * CARRIERS, by_noise[-1]) == (True, 0)
    sure = data_bits(loader.load(gains, None, 0.03))
    assert data_bits(loader.load(gains, None, 0.003, margin_db=10)) == sure
    assert data_bits(loader.load(1e-9 * gains, None, 0.03e-18)) == sure
    doubted = loader.load(gains * 0.5**0.5, np.abs(gains) ** 2 / 2, 0.03)
    assert 0 < data_bits(doubted) < 0.9 * sure


def test_a_code_carries_more_than_none_until_the_channel_is_clean():
    gains = rayleigh(np.random.default_rng(0))
    uncoded = chanpred.kernel.bit_loader(range(BANDS), [CARRIERS] * BANDS).load(gains, None, 0.03)
    assert data_bits(loader.load(gains, None, 0.03)) > 1.4 * CARRIERS * sum(uncoded)
    clean = loader.load(np.ones(BANDS), None, 1e-4)
    assert (clean.rate, clean.modulation) == ("1", [6] * BANDS)


@pytest.mark.parametrize("fault", ["interferer", "gain", "variance"])
def test_a_spoilt_sub_band_costs_only_itself(fault):
    gains, variance, noise = np.ones(BANDS, complex), np.zeros(BANDS), np.full(BANDS, 1e-4)
    {"interferer": noise, "gain": gains, "variance": variance}[fault][5] = (
        100 if fault == "interferer" else np.nan
    )
    assert loader.load(gains, variance, noise).modulation == [6] * 5 + [0] + [6] * 26


@pytest.mark.parametrize("noise", [0, np.nan, [1, 1], [1] * 31 + [-1]])
def test_bad_noise_powers_are_refused(noise):
    with pytest.raises(ValueError, match="noise_power"):
        loader.load(np.ones(BANDS), None, noise)
