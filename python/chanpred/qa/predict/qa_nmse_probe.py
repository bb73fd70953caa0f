"""The NMSE probe against numpy."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, chanpred, gr
from streams import run, source, tag


def tones(rows, vlen, ahead=0):
    return np.exp(0.01j * (np.arange(rows)[:, None] + ahead) + 1j * np.arange(vlen))


def nmse_db(guess, truth):
    return 10 * np.log10(np.sum(np.abs(guess - truth) ** 2) / np.sum(np.abs(truth) ** 2))


@pytest.mark.parametrize(
    ("vlen", "horizon", "chunk"), [(1, 0, 1), (3, 7, 5), (1, 50000, None), (8192, 20, None)]
)
def test_scores_line_up_for_any_horizon(vlen, horizon, chunk):
    truth = tones(horizon + 40, vlen)
    predicted = 0.9 * tones(horizon + 40, vlen, horizon)
    predicted[:10] = 5
    probe = chanpred.nmse_probe(vlen, horizon, skip=10)
    running, hold, _ = run(probe, predicted, truth, 0.5 * truth, outputs="ff", chunk=chunk)
    expected = nmse_db(0.5 * truth[:40], truth[horizon:])
    assert probe.rows_scored() == 30 and not running[: horizon + 10].any()
    assert [probe.total_nmse_db(), running[-1, 0]] == pytest.approx([-20, -20], abs=1e-3)
    assert [probe.total_hold_nmse_db(), hold[-1, 0]] == pytest.approx([expected] * 2, abs=1e-3)


@pytest.mark.parametrize("tagged", [[0], [1], [0, 1]])
def test_gaps_and_nan_keep_it_lined_up(tagged):
    streams = [0.9 * tones(200, 2, 10), tones(200, 2)]
    streams[0][100, 0], streams[1][150] = np.nan, np.inf
    graph, probe, sink = gr.top_block(), chanpred.nmse_probe(2, 10, 50), blocks.message_debug()
    for port, rows in enumerate(streams):
        tags = [tag(50, "lost_symbols", 3)] if port in tagged else []
        graph.connect(source(np.delete(rows, [50, 51, 52], 0), tags), (probe, port))
    graph.msg_connect(probe, "nmse", sink, "store")
    graph.run()
    assert probe.rows_scored() == 190 - 6 - 3
    assert probe.total_nmse_db() == pytest.approx(-20, abs=1e-3)
    assert probe.total_hold_nmse_db() == pytest.approx(20 * np.log10(2 * np.sin(0.05)), abs=1e-3)
    report = pmt.to_python(sink.get_message(0))
    assert (report["rows_scored"], report["nmse_db"]) == (50, pytest.approx(-20, abs=1e-3))


def test_running_score_forgets_and_total_does_not():
    truth = tones(1000, 1)
    predicted = truth * np.repeat([0, 0.99], 500)[:, None]
    probe = chanpred.nmse_probe(1, 0, window=20)
    _, tags = run(probe, predicted, truth, outputs="f", tags=[tag(3, "note")])
    assert probe.nmse_db() == pytest.approx(-40, abs=0.01)
    assert probe.total_nmse_db() == pytest.approx(nmse_db(predicted, truth), abs=1e-3)
    assert tags == [(3, "note", True)]
    probe.reset()
    assert np.isnan(probe.total_nmse_db())


def test_horizon_changes_while_running():
    cycle = 1j ** np.arange(4)
    graph, probe = gr.top_block(), chanpred.nmse_probe(1, 1)
    graph.connect(blocks.vector_source_c(-0.9 * cycle, True), (probe, 0))
    graph.connect(blocks.vector_source_c(cycle, True), (probe, 1))

    def score_at(horizon):
        deadline = time.monotonic() + 30
        while (probe.horizon() != horizon or not probe.rows_scored()) and (
            time.monotonic() < deadline
        ):
            time.sleep(0.005)
        return probe.total_nmse_db()

    graph.start()
    scores = [score_at(1)]
    probe.set_horizon(2)
    scores.append(score_at(2))
    for message in (pmt.intern("soon"), pmt.from_long(-1), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(4))):
        probe._post(pmt.intern("horizon"), message)
    scores.append(score_at(4))
    graph.stop()
    graph.wait()
    assert scores == pytest.approx(10 * np.log10([1.81, 0.01, 3.61]), abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 1), "vlen is 0"),
        ((1, -1), "horizon is -1"),
        ((8192, 10**6), "horizon is 1000000"),
        ((1, 1, 0), "window is 0"),
        ((1, 1, 1, -1), "skip is -1"),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        chanpred.nmse_probe(*arguments)
