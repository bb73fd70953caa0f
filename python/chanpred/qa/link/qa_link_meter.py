"""link_meter against reports whose totals are known."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, chanpred, gr

FORMAT = chanpred.frame_format(chanpred.scattered_grid(64))
LENGTH, RATE = FORMAT.frame_len, FORMAT.frame_grid.symbol_rate


def tag(item, key, value):
    return gr.python_to_tag({"offset": item, "key": pmt.intern(key), "value": pmt.to_pmt(value)})


def report(period, frame, ok=True, header_ok=True):
    fields = {"frame": frame, "ok": ok, "header_ok": header_ok}
    fields |= {"payload_bits": 1000, "noise_power": 0.04}
    return tag((period + 1) * LENGTH - 1, "frame_report", fields)


def measure(tags, periods, window, chunk=10**6):
    responses = np.zeros((periods * LENGTH, 64), np.complex64)
    responses[:, 10:50] = 2j
    graph, meter = gr.top_block(), chanpred.link_meter(FORMAT, window)
    meter._take_stats(pmt.to_pmt({"doppler_spread": 0.01}))
    graph.connect(blocks.vector_source_c(responses.ravel(), False, 64, tags), meter)
    sinks = [blocks.vector_sink_f() for _ in range(4)]
    for port, sink in enumerate(sinks):
        graph.connect((meter, port), sink)
    graph.run(chunk)
    return meter, *(np.array(sink.data()) for sink in sinks)


@pytest.mark.parametrize("chunk", [1, 10**6])
def test_readings_cover_the_window(chunk):
    tags = [report(n, n, ok=n != 5, header_ok=n != 6) for n in range(12)]
    meter, goodput, errors, snr_db, doppler = measure(tags, 12, 4, chunk)
    delivered = np.array([4, 4, 4, 4, 4, 3, 2, 2, 2, 3, 4, 4]) / 4
    np.testing.assert_allclose(goodput, delivered * 1e-3 * RATE / LENGTH, rtol=1e-6)
    np.testing.assert_allclose(errors[[4, 5, 7, 11]], [0, 0.25, 0.5, 0])
    np.testing.assert_allclose(snr_db, 20, atol=1e-4)
    np.testing.assert_allclose(doppler, 0.01 * RATE, rtol=1e-6)
    assert (meter.frames_ok, meter.frames_lost) == (10, 2)


def test_an_overflow_costs_frames_and_time():
    tags = [report(0, 0), tag(LENGTH, "lost_symbols", 2 * LENGTH), report(1, 3)]
    _, goodput, errors, *_ = measure(tags, 2, 10)
    assert goodput[1] == pytest.approx(goodput[0] / 2)
    assert errors[1] == 0.5


def test_no_reports_read_as_zero():
    _, goodput, errors, snr_db, _ = measure([], 3, 2)
    assert [*goodput, *errors, *snr_db] == [0] * 9


def test_the_adapters_status_is_shown_on_request():
    graph, meter = gr.top_block(), chanpred.link_meter(FORMAT, show_feedback=True)
    for status in ({"delay": 500, "late_feedback": 0.25}, {"delay": "long"}, 3):
        meter._take_adapter_status(pmt.to_pmt(status))
    graph.connect(blocks.vector_source_c([0] * 64 * LENGTH, False, 64), meter)
    sinks = [blocks.vector_sink_f() for _ in range(6)]
    for port, sink in enumerate(sinks):
        graph.connect((meter, port), sink)
    graph.run()
    assert [*sinks[4].data(), *sinks[5].data()] == pytest.approx([0.25, 5e5 / RATE])


def test_a_bad_window_is_refused():
    with pytest.raises(ValueError, match="window is 0"):
        chanpred.link_meter(FORMAT, 0)
