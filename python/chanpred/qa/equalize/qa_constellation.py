"""The constellation kernel against sums over every point."""

import numpy as np
import pytest
from gnuradio import blocks, chanpred, digital, gr
from scipy.special import logsumexp, softmax

NAMES = ["bpsk", "qpsk", "16qam", "64qam"]
OBJECTS = [
    digital.constellation_qpsk(),
    digital.constellation_8psk(),
    digital.constellation_16qam(),
    digital.constellation_calcdist([1, 1j, -1 - 1j], [], 1, 1),
]


@pytest.mark.parametrize("given", NAMES + OBJECTS)
def test_decisions_equal_the_sums_over_all_points(given):
    kernel = chanpred.kernel.constellation(given)
    rng = np.random.default_rng(1)
    points = np.array(kernel.points)
    variance = 10 ** rng.uniform(-4, 2, 1001)
    symbols = (rng.normal(size=1001) + 1j * rng.normal(size=1001)).astype(np.complex64)
    metric = -(np.abs(symbols[:, None] - points) ** 2) / variance[:, None]
    ones = [np.arange(len(points)) >> bit & 1 == 1 for bit in reversed(range(kernel.bits))]
    llr = np.array([logsumexp(metric[:, one], 1) - logsumexp(metric[:, ~one], 1) for one in ones])
    np.testing.assert_allclose(kernel.llrs(symbols, variance), llr.T.clip(-60, 60), atol=5e-3)
    np.testing.assert_array_equal(kernel.labels(symbols), metric.argmax(1))
    np.testing.assert_array_equal(kernel.decide(symbols), points[metric.argmax(1)])
    weights = softmax(metric, 1)
    mean, spread = kernel.soft_decide(symbols, variance)
    np.testing.assert_allclose(mean, weights @ points, atol=2e-4)
    expected = (weights * np.abs(points - (weights @ points)[:, None]) ** 2).sum(1)
    np.testing.assert_allclose(spread, expected, rtol=5e-3, atol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_named_ones_are_gray_with_unit_power(name):
    kernel = chanpred.kernel.constellation(chanpred.digital_constellation(name))
    points = np.array(kernel.points)
    assert kernel.separable and kernel.points == chanpred.kernel.constellation(name).points
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distance = np.abs(points[:, None] - points)
    neighbours = np.argwhere(np.isclose(distance, distance[distance > 0].min()))
    assert {int(a ^ b).bit_count() for a, b in neighbours} == {1}


@pytest.mark.parametrize("given", [*OBJECTS[:3], chanpred.digital_constellation("64qam")])
def test_labels_are_those_of_the_stock_encoder(given):
    labels = list(range(given.arity()))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(labels), digital.constellation_encoder_bc(given), sink)
    graph.run()
    kernel = chanpred.kernel.constellation(given)
    bits = kernel.llrs(sink.data(), 0) > 0
    assert list(bits @ 2 ** np.arange(kernel.bits)[::-1]) == labels
    assert [given.decision_maker_v([point]) for point in sink.data()] == labels


@pytest.mark.parametrize("given", NAMES + OBJECTS)
def test_bad_numbers_say_nothing(given):
    kernel = chanpred.kernel.constellation(given)
    symbols, variance = [np.nan, np.inf, 3e38, 1, 1, 1], [1, 1, 1, np.nan, np.inf, -1]
    assert not kernel.llrs(symbols, variance).any()
    mean, spread = kernel.soft_decide(symbols, variance)
    np.testing.assert_allclose(mean, np.mean(kernel.points), atol=1e-6)
    np.testing.assert_allclose(spread, np.var(kernel.points), rtol=1e-5)


@pytest.mark.parametrize(
    "given", ["8psk", None, digital.constellation_calcdist([1, 1, -1, -1], [], 1, 2)]
)
def test_other_arguments_are_refused(given):
    with pytest.raises(ValueError, match="constellation"):
        chanpred.kernel.constellation(given)
