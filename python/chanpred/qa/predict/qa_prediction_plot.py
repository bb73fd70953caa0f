"""The prediction plot draws each value at the time that it is for."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, chanpred, gr

ROWS, HORIZON = 50, 7


def feed(plot, vlen, times, tags=()):
    """The true gain of element i is (i + 1) * time, and the prediction is perfect."""
    graph = gr.top_block()
    for port, at in enumerate([times + HORIZON, times, times]):
        gains = 1j * np.outer(at, np.arange(1, vlen + 1))
        graph.connect(blocks.vector_source_c(gains.ravel(), False, vlen, tags), (plot, port))
    graph.run(13)
    return plot.traces()


@pytest.mark.parametrize(("vlen", "index"), [(1, 0), (4, 2)])
def test_a_perfect_prediction_covers_the_truth(vlen, index):
    traces = feed(chanpred.prediction_plot(vlen, HORIZON, index, ROWS), vlen, np.arange(200))
    times = np.arange(150, 200)
    np.testing.assert_array_equal(traces["true"], (index + 1) * times)
    np.testing.assert_array_equal(traces["predicted"], traces["true"])
    np.testing.assert_array_equal(traces["stale"], (index + 1) * (times - HORIZON))


def test_lost_symbols_leave_a_gap():
    lost = gr.python_to_tag((170, pmt.intern("lost_symbols"), pmt.from_long(3), pmt.PMT_F))
    plot = chanpred.prediction_plot(1, HORIZON, rows=ROWS)
    traces = feed(plot, 1, np.r_[:170, 173:200], [lost])
    for name, gap in ("true", 20), ("predicted", 20 + HORIZON):
        expected = np.arange(150.0, 200)
        expected[gap : gap + 3] = np.nan
        np.testing.assert_array_equal(traces[name], expected)


def test_a_new_horizon_clears_only_the_old_predictions():
    plot = chanpred.prediction_plot(1, HORIZON, rows=ROWS)
    before = feed(plot, 1, np.arange(200))
    plot.set_horizon(HORIZON)
    np.testing.assert_array_equal(plot.traces()["predicted"], before["predicted"])
    plot.set_horizon(20)
    assert plot.horizon() == 20
    assert np.isnan(plot.traces()["predicted"]).all()
    np.testing.assert_array_equal(plot.traces()["true"], before["true"])


@pytest.mark.parametrize(
    ("name", "value"), [("vlen", 0), ("horizon", -1), ("index", 4), ("rows", 1), ("row_rate", 0)]
)
def test_a_wrong_value_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        chanpred.prediction_plot(**{"vlen": 4, "horizon": 3, name: value})
