"""The prolate_equalizer block against the array function."""

import numpy as np
import pytest
import streams
from fast_fading import Sent
from gnuradio import chanpred


@pytest.fixture(scope="module")
def sent():
    return Sent(40, 0.1, 25)


def block_for(sent, **options):
    return chanpred.prolate_equalizer(sent.grid, sent.doppler, sent.delay, **options)


@pytest.mark.parametrize("chunk", [1, 3, None])
def test_equals_the_array_function_for_any_chunking(sent, chunk):
    block = block_for(sent)
    *outputs, _ = streams.run(block, sent.received, outputs="cffc", chunk=chunk)
    result = sent.equalize()
    wanted = result.symbols, result.variance, result.llr, result.response
    for got, array in zip(outputs, wanted, strict=True):
        np.testing.assert_array_equal(got, array.reshape(40, -1))
    assert block.noise_power() == result.noise_variance[-1]


@pytest.mark.parametrize("count", [1, 2, 5, 40])
def test_the_last_symbols_come_out(sent, count):
    for _ in range(10):
        block = block_for(sent, window=4)
        _, _, llr, _ = streams.run(block, sent.received[:count], outputs="cff")
        assert block.latency() == 4 and len(llr) == count
    last = count - 1
    wrong = (llr[last].reshape(-1, 2) > 0) != sent.bits[last]
    assert wrong[sent.is_data[last]].mean() < 0.03


def test_tags_stay_on_their_symbol(sent):
    tags = [streams.tag(at, "mark", at) for at in (0, 17, 39)]
    _, found = streams.run(block_for(sent), sent.received, tags=tags, chunk=2)
    assert found == [(at, "mark", at) for at in (0, 17, 39)]


@pytest.mark.parametrize("lost", [1, 7])
def test_lost_symbols_act_like_nan(sent, lost):
    kept = np.r_[:15, 15 + lost : 40]
    tags = [streams.tag(15, "lost_symbols", lost)]
    symbols, _ = streams.run(block_for(sent), sent.received[kept], tags=tags)
    holed = sent.received.copy()
    holed[15 : 15 + lost] = np.nan
    np.testing.assert_array_equal(symbols, sent.equalize(holed).symbols[kept])


@pytest.mark.parametrize(
    "tags",
    [
        [streams.tag(0, "rx_freq", 1e9), streams.tag(21, "rx_freq", 2e9)],
        [streams.tag(21, "lost_symbols", 2**50)],
    ],
    ids=["retune", "long gap"],
)
def test_starts_afresh(sent, tags):
    other = Sent(19, 0.1, 25, seed=5)
    received = np.r_[sent.received[:21], other.received]
    tags = [*tags, streams.tag(21, "frame")]
    symbols, _ = streams.run(block_for(sent, frame_key="frame"), received, tags=tags)
    np.testing.assert_array_equal(symbols[:21], sent.equalize(received[:21]).symbols)
    np.testing.assert_array_equal(symbols[21:], other.equalize().symbols)


@pytest.mark.parametrize("fft_len", [16, 8192])
def test_runs_with_default_buffers(fft_len):
    grid = chanpred.scattered_grid(fft_len, fft_len // 8, 1e6, 3, 1, 1)
    sent = Sent(12, 0.05, 40, grid=grid, delays=[0, fft_len / 16e6])
    *_, llr, _ = streams.run(block_for(sent), sent.received, outputs="cff")
    assert ((llr.reshape(sent.bits.shape) > 0) != sent.bits)[sent.is_data].mean() < 0.01
