# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's code against a plain encoder and a Viterbi decoder in floating point."""

import math
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import chanpred

# The outputs of 171 and of 133 that are kept.
KEPT = {
    "1/2": ("1", "1"),
    "2/3": ("10", "11"),
    "3/4": ("101", "110"),
    "5/6": ("10101", "11010"),
    "7/8": ("1000101", "1111010"),
}
TAPS = [[int(tap) for tap in f"{polynomial:07b}"] for polynomial in (0o171, 0o133)]


def kept_outputs(rate, steps):
    return np.stack([np.resize([c == "1" for c in row], steps) for row in KEPT[rate]], axis=1)


def places(count):
    stride = count * 381966 // 10**6
    while math.gcd(stride, count) != 1:
        stride += 1
    return np.arange(count) * stride % count


def plain_encode(data, rate, air_bits):
    bits = np.unpackbits(data)
    if rate != "1":
        outputs = np.stack([np.convolve(bits, taps) % 2 for taps in TAPS], axis=1)
        bits = outputs[kept_outputs(rate, len(outputs))]
    word = np.empty_like(bits)
    word[places(len(bits))] = bits
    return np.resize(word, air_bits)


def likeliest_bits(llrs, rate, size):
    """Decodes [frames, codeword] without quantising."""
    kept = kept_outputs(rate, 8 * size + 6)
    soft = np.zeros((len(llrs), *kept.shape))
    soft[:, kept] = llrs[:, places(kept.sum())]
    registers = np.arange(128)  # the newest bit is the lowest
    outputs = (registers[:, None] >> np.arange(7) & 1) @ np.transpose(TAPS) % 2
    metrics = np.tile(np.where(np.arange(64), -np.inf, 0), (len(llrs), 1))
    choices = []
    for step in range(len(kept)):
        both = (metrics[:, registers >> 1] + soft[:, step] @ outputs.T).reshape(-1, 2, 64)
        choices.append(both[:, 1] > both[:, 0])
        metrics = np.maximum(both[:, 0], both[:, 1])
    state, bits = np.zeros(len(llrs), int), []
    for choice in reversed(choices):
        bits.append(state & 1)
        state = state >> 1 | choice[np.arange(len(llrs)), state] * 32
    return np.transpose(bits[::-1])[:, :-6]


@pytest.mark.parametrize("rate", [*KEPT, "1"])
def test_any_size_is_encoded_as_documented_and_comes_back(rate):
    rng, code = np.random.default_rng(0), chanpred.channel_code(400)
    for air_bits in rng.integers(30, 3000, 40):
        size = code.capacity(air_bits, rate)
        assert size == (int(air_bits * Fraction(rate)) - 6 * (rate != "1")) // 8
        data = rng.integers(0, 256, rng.choice([size, rng.integers(1, size + 1)]), np.uint8)
        bits = code.encode(data, rate, air_bits)
        assert np.array_equal(bits, plain_encode(data, rate, air_bits))
        llrs = (2.0 * bits - 1) * rng.choice([3, 60, np.inf])
        assert np.array_equal(code.decode(llrs, rate, len(data)), data)


@pytest.mark.parametrize(("rate", "snr_db"), [("1/2", 2.2), ("3/4", 5), ("7/8", 6.5)])
def test_quantising_costs_less_than_half_a_decibel(rate, snr_db):
    rng, code, size = np.random.default_rng(1), chanpred.channel_code(60), 60
    data = rng.integers(0, 256, (300, size), np.uint8)
    air_bits = kept_outputs(rate, 8 * size + 6).sum()
    sent = 2.0 * np.array([code.encode(row, rate, air_bits) for row in data]) - 1
    noise = rng.standard_normal(sent.shape)

    def llrs(db):
        return 2 * 10 ** (db / 10) * (sent + noise * 10 ** (-db / 20))

    ours = np.any([code.decode(row, rate, size) for row in llrs(snr_db)] != data, axis=1)
    ideal = likeliest_bits(llrs(snr_db - 0.5), rate, size) != np.unpackbits(data, axis=1)
    assert 0 < ours.sum() < ideal.any(axis=1).sum() < 200


@pytest.mark.parametrize("unknown", [0, np.nan])
def test_a_quarter_of_the_band_may_be_erased(unknown):
    code, data = chanpred.channel_code(300), np.random.default_rng(2).integers(0, 256, 300)
    for first in range(0, 3600, 400):
        llrs = 10.0 * code.encode(data, "1/2", 4812) - 5
        llrs[first : first + 1200] = unknown
        assert np.array_equal(code.decode(llrs, "1/2", 300), data)


def test_bad_arguments_are_named():
    code = chanpred.channel_code(10)
    for call, cause in [
        (lambda: chanpred.channel_code(0), "max_bytes is 0"),
        (lambda: code.encode([1], "4/5", 100), "rate is '4/5'"),
        (lambda: code.encode([1] * 11, "1/2", 1000), "11 bytes"),
        (lambda: code.encode([], "1/2", 1000), "0 bytes"),
        (lambda: code.decode(np.ones(27), "1/2", 1), "27 bits"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
