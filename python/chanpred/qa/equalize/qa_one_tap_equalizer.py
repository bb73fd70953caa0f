"""The one-tap equaliser: noise level, LLR calibration, and the block against the arrays."""

from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks, chanpred, digital, gr
from streams import run, source, tag

GRID = chanpred.scattered_grid(128)


def gaussian(rng, shape, variance=1.0):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * np.sqrt(variance / 2)


def link(constellation, noise, rows=400, error=0.0, grid=GRID, flat=False):
    """Rayleigh cells, and an estimate of them whose error has variance `error`."""
    rng = np.random.default_rng(2)
    kernel = chanpred.kernel.constellation(constellation)
    shape = (rows, grid.fft_len)
    labels = rng.integers(len(kernel.points), size=sum(len(grid.data_bins(n)) for n in range(rows)))
    sent = chanpred.allocate(np.array(kernel.points)[labels], grid, rows)
    response = np.ones(shape, complex) if flat else gaussian(rng, shape, 1 - error)
    received = (response + gaussian(rng, shape, error)) * sent + gaussian(rng, shape, noise)
    bits = labels[:, None] >> np.arange(kernel.bits)[::-1] & 1
    return SimpleNamespace(
        received=received, response=response, variance=np.full(shape, error), bits=bits, sent=sent
    )


def errors_over_promised(llr, bits):
    """Counted bit errors over the number that the LLRs predict."""
    return np.sum((llr > 0) != bits) / np.sum(1 / (1 + np.exp(np.abs(llr))))


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("snr_db", [-5, 5, 15, 40])
@pytest.mark.parametrize("name", ["bpsk", "qpsk", "16qam", "64qam"])
def test_noise_level_is_unbiased(name, snr_db, flat):
    noise = 10 ** (-snr_db / 10)
    made = link(name, noise, flat=flat)
    found = chanpred.equalize_one_tap(made.received, made.response, GRID, name).noise_variance
    assert np.mean(found[100:]) == pytest.approx(noise, rel=0.1)


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(
    ("constellation", "noise", "error"),
    [
        ("qpsk", 1, 0.1),
        ("qpsk", 0.05, 0.05),
        ("16qam", 0.1, 0.02),
        ("64qam", 0.01, 0.002),
        (digital.constellation_qpsk(), 1, 0.05),
        (digital.constellation_8psk(), 0.1, 0),
    ],
)
def test_llrs_predict_their_own_errors(constellation, noise, error, told):
    made = link(constellation, noise, 1000, error)
    variance = made.variance if told else None
    found = chanpred.equalize_one_tap(made.received, made.response, GRID, constellation, variance)
    llr = chanpred.serialize(found.llr, GRID)
    for low, high in ((0, 1), (1, 2.5), (2.5, 5)):
        chosen = (np.abs(llr) >= low) & (np.abs(llr) < high)
        assert errors_over_promised(llr[chosen], made.bits[chosen]) == pytest.approx(1, abs=0.15)
    assert np.count_nonzero(found.llr) == llr.size


def test_a_response_that_fits_the_pilots_exactly_does_not_hide_the_noise():
    grid = chanpred.gr_digital_grid()
    made = link("qpsk", 0.3, grid=grid, flat=True)
    pilots = grid.pilot_bins(0)
    made.response[:, pilots] = made.received[:, pilots] / made.sent[:, pilots]
    found = chanpred.equalize_one_tap(made.received, made.response, grid)
    assert found.noise_variance[-1] == pytest.approx(0.3, rel=0.1)


def test_response_variance_counts_carrier_by_carrier():
    made = link("qpsk", 0.01, flat=True)
    made.variance[:, 40:60] = 0.2
    made.received += gaussian(np.random.default_rng(3), made.sent.shape, made.variance) * made.sent
    found = chanpred.equalize_one_tap(made.received, made.response, GRID, "qpsk", made.variance)
    np.testing.assert_allclose(found.variance[-1, [30, 50]], [0.01, 0.21], rtol=0.1)


@pytest.mark.parametrize("level", [1e-12, 1e12])
def test_level_does_not_matter(level):
    made = link("16qam", 0.05, 50)
    plain, scaled = (
        chanpred.equalize_one_tap(made.received * gain, made.response * gain, GRID, "16qam").llr
        for gain in (1, level)
    )
    np.testing.assert_allclose(scaled, plain, rtol=1e-2, atol=1e-3)


def test_noise_steps_are_followed():
    noise = np.repeat([1e-4, 0.3, 1e-3], 60)
    made = link("qpsk", noise[:, None], 180)
    found = chanpred.equalize_one_tap(made.received, made.response, GRID).noise_variance
    np.testing.assert_allclose(found[[0, 75, 135]], noise[[0, 75, 135]], rtol=0.3)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, 3e38])
@pytest.mark.parametrize("port", ["received", "response"])
def test_bad_numbers_are_erased_and_forgotten(port, bad):
    made = link("16qam", 0.02, 100)
    rows = [0, 1, *range(40, 60)]
    getattr(made, port)[rows] = bad
    found = chanpred.equalize_one_tap(made.received, made.response, GRID, "16qam")
    assert not found.symbols[rows].any() and not found.llr[rows].any()
    assert all(np.isfinite(values).all() for values in vars(found).values())
    assert found.noise_variance[60] == pytest.approx(0.02, rel=0.2)


@pytest.mark.parametrize(("fft_len", "chunk"), [(16, 1), (128, 7), (128, None), (8192, None)])
def test_block_equals_the_array_function(fft_len, chunk):
    grid = chanpred.scattered_grid(fft_len)
    made = link("64qam", 0.01, 30, 0.001, grid)
    inputs = (made.received, made.response, made.variance)
    block = chanpred.one_tap_equalizer(grid, "64qam")
    *arrays, _ = run(block, *inputs, outputs="cff", chunk=chunk)
    found = chanpred.equalize_one_tap(*inputs[:2], grid, "64qam", made.variance)
    for streamed, whole in zip(arrays, (found.symbols, found.variance, found.llr), strict=True):
        np.testing.assert_array_equal(streamed, whole.reshape(30, -1))
    assert block.noise_variance() == found.noise_variance[-1]
    used = grid.used_bins
    np.testing.assert_allclose(arrays[0][:, used], (inputs[0] / inputs[1])[:, used], rtol=1e-4)


def test_tags_steer_the_pattern_and_appear_once():
    made = link("qpsk", 0.1, 10)
    tags = [tag(2, "lost_symbols", 2), tag(6, "frame")]
    graph, block = gr.top_block(), chanpred.one_tap_equalizer(GRID, frame_key="frame")
    sinks = [blocks.vector_sink_c(128), blocks.vector_sink_f(128), blocks.vector_sink_f(256)]
    for port, rows in enumerate((made.received, made.response, made.variance)):
        graph.connect(source(rows, tags), (block, port))
        graph.connect((block, port), sinks[port])
    graph.run()
    assert [[found.offset for found in sink.tags()] for sink in sinks] == [[2, 6]] * 3
    llr = np.reshape(sinks[2].data(), (10, 128, 2))
    for row, symbol in enumerate([0, 1, 4, 5, 6, 7, 0, 1, 2, 3]):
        assert list(np.flatnonzero(llr[row, :, 0])) == GRID.data_bins(symbol)


def test_wrong_shapes_are_refused():
    with pytest.raises(ValueError, match="response has 2 rows"):
        chanpred.equalize_one_tap(np.ones((3, 128)), np.ones((2, 128)), GRID)
    with pytest.raises(ValueError, match="symbols has shape"):
        chanpred.equalize_one_tap(np.ones(128), np.ones(128), GRID)
