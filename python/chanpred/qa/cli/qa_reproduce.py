"""gr_chanpred reproduce: its statistics, its results folder and its executors."""

import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from command import gr_chanpred, refusal, report
from gnuradio import chanpred
from gnuradio.chanpred.experiments import cannizzaro, heidari, pena_campos, signals, stock, sweep
from gnuradio.chanpred.experiments.experiment import Experiment, Panel
from gnuradio.chanpred.experiments.least_squares import interpolated_response
from gnuradio.chanpred.experiments.sweep.summary import mean_and_interval
from scipy import stats

QUICK = "schmidt-60-kmh"
CURVES = {"panel": {"curve": [0.1, 1 / 3]}}


def echo(seed):
    return {"panel": {"curve": [seed / 2**63, 1.0]}}


ECHO = Experiment("echo", {"panel": Panel("Echo", "x", [0, 1])}, echo, trials=3)


def run(trials, store, executor=ThreadPoolExecutor):
    return sweep.run_trials(trials, store, executor, lambda: None)


def test_the_interval_covers_the_mean_as_often_as_it_claims():
    found = mean_and_interval(np.random.default_rng(0).gamma(10, 0.1, (6, 4000)))
    assert np.mean((found.low < 1) & (found.high > 1)) == pytest.approx(0.95, abs=0.015)


def test_one_trial_or_no_errors_give_no_interval():
    assert np.isnan(mean_and_interval([[0.5]]).high[0])
    assert np.isnan(mean_and_interval([[0], [0]]).high[0])


def test_reach_is_the_first_crossing():
    result = sweep.PanelResult(Panel("", "", [1, 2, 3, 4], threshold_db=-20), 1, {}, {})
    assert result.reach(np.array([-30, -25, -15, -22])) == 2.5
    assert np.isnan([result.reach(np.full(4, level)) for level in (-30, -10)]).all()


def test_the_matched_filter_bound_against_rayleigh_and_a_simulation():
    assert signals.matched_filter_ber(0, 20) == pytest.approx((1 - (50 / 51) ** 0.5) / 2, rel=1e-3)
    gains = chanpred.path_gains(16 * 40_000, 0.5 / 16, "single_path").reshape(-1, 16)
    simulated = stats.norm.sf(np.sqrt(10 * np.mean(abs(gains) ** 2, axis=1))).mean()
    assert signals.matched_filter_ber(0.5, 10) == pytest.approx(simulated, rel=0.06)


def test_predictions_are_scored_at_exactly_their_horizon():
    truth = np.arange(1.0, 21)
    ahead = np.c_[truth + 2, truth + 2]
    exact, early = signals.prediction_nmse(ahead, truth, [2, 3], 4)
    assert exact == 0 < early


@pytest.mark.parametrize(
    "grid", [pena_campos.pilot_grid(60), pena_campos.pilot_grid(120), cannizzaro.GRID]
)
def test_the_stock_equalizer_is_right_on_a_still_channel(grid):
    sent = signals.random_qpsk(grid, 20, 0)
    received, truth = chanpred.fade_symbols(sent, grid, 0, delays=[0, 2e-6])
    assert signals.qpsk_ber(stock.stock_decisions(received, truth, grid), sent, grid) == 0
    assert signals.qpsk_ber(sent.conj(), sent, grid) == 0.5


def test_linear_interpolation_is_exact_between_the_pilots_of_a_bilinear_channel():
    grid = pena_campos.pilot_grid(60)
    truth = np.outer(1 + 0.1j * np.arange(20), 2 - 0.003j * np.arange(grid.fft_len))
    found = interpolated_response(truth * signals.random_qpsk(grid, 20, 0), grid)
    inner = np.array(grid.used_bins)[14:-14]
    np.testing.assert_allclose(found[1:-1, inner], truth[1:-1, inner], rtol=1e-5)


def test_a_doppler_step_and_a_turn_keep_the_channel_continuous():
    truth = cannizzaro.doppler_step(1).channel
    sent = signals.random_qpsk(cannizzaro.GRID, 3336, 1)
    _, fast = chanpred.fade_symbols(
        sent, cannizzaro.GRID, 0.3 * 1e6 / 256, seed=1, delays=cannizzaro.DELAYS
    )
    assert np.allclose(truth[4000], fast[3335], atol=1e-5)
    assert signals.nmse(truth[3999], fast[3334]) < 0.1
    straight, turning = (heidari.flat_fading(0.001, turns, 0) for turns in (False, True))
    assert abs(np.diff(turning)).max() < 2 * np.pi * 0.001 * heidari.RAYS**0.5
    assert not np.allclose(straight, turning)


def test_a_damaged_renamed_or_stale_result_is_absent(tmp_path):
    store = sweep.TrialStore(tmp_path, "new")
    store.save("a", CURVES)
    assert store.load("a") == CURVES
    path = tmp_path / "new" / "a.json"
    whole = path.read_bytes()
    path.with_name("b.json").write_bytes(whole)
    other = sweep.TrialStore(tmp_path, "old")
    (tmp_path / "old" / "a.json").write_bytes(whole)
    assert store.load("b") is None and other.load("a") is None
    for damaged in b"", whole[:-9], whole.replace(b"0.1", b"0.2"), b"[]", b"{}", b"\xff\xfe\x00":
        path.write_bytes(damaged)
        assert store.load("a") is None


def test_more_trials_extend_a_run_and_another_seed_does_not(tmp_path):
    store = sweep.TrialStore(tmp_path, sweep.fingerprint())
    first, _ = run(sweep.plan_trials(ECHO, 0), store)
    more, reused = run(sweep.plan_trials(ECHO, 0, 5), store)
    assert (reused, len(more)) == (3, 5) and first.items() <= more.items()
    assert run(sweep.plan_trials(ECHO, 1), store)[1] == 0


def test_a_worker_of_another_build_is_refused(tmp_path):
    with pytest.raises(ValueError, match="a worker runs build"):
        run(sweep.plan_trials(ECHO, 0), sweep.TrialStore(tmp_path, "other"))


def test_a_worker_that_dies_is_reported(tmp_path):
    trials = [sweep.Trial("dies", partial(os._exit, 1))]
    with pytest.raises(OSError, match="resume"):
        run(trials, sweep.TrialStore(tmp_path, sweep.fingerprint()), sweep.local_executor)


def test_an_interrupted_run_resumes_and_stays_within_the_limit(tmp_path):
    arguments = ["reproduce", QUICK, "--jobs", "1", "--trials"]
    with subprocess.Popen(
        ["gr_chanpred", *arguments, "1000"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        # A shell starts background jobs with this signal ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob("*/*/*.json")):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130

    data = report(*arguments, 2, "--plot", "plot.png", folder=tmp_path)
    assert data["reused"] >= 1 and data["reused"] + data["computed"] == 3
    panel = data["papers"]["schmidt"]["60-kmh"]
    limit, ours = panel["limits"]["wiener_limit"], panel["curves"]["dct_bem"]["mean"]
    assert np.all(np.less(limit, ours) & np.less(ours, panel["curves"]["hold"]["mean"]))
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    table = gr_chanpred(*arguments, 2, folder=tmp_path).stdout
    assert f"{ours[0]:.1f} ±" in table and "3 of 3 results" in table


def test_a_loopback_dask_cluster_gives_the_local_figures(tmp_path):
    distributed = pytest.importorskip("distributed")
    arguments = "reproduce", "pena-campos-60-pilots", "--trials", 1, "--results"
    with distributed.LocalCluster(
        n_workers=0,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        # With no dashboard, the scheduler still serves a health check: keep that on loopback.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    ) as cluster:
        with (
            pytest.raises(ValueError, match="no workers"),
            sweep.dask_executor(cluster.scheduler_address),
        ):
            pass
        cluster.scale(1)
        with distributed.Client(cluster) as client:
            client.wait_for_workers(1, timeout=60)
        remote = report(*arguments, tmp_path / "a", "--scheduler", cluster.scheduler_address)
    assert remote["reused"] == 0
    assert remote["papers"] == report(*arguments, tmp_path / "b")["papers"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["smith"], "'smith'"),
        (["--trials", "10001"], "at most 10000"),
        (["--results", "file"], "cannot keep results"),
        (["--scheduler", ""], "--scheduler is empty"),
    ],
)
def test_refusals(tmp_path, arguments, cause):
    (tmp_path / "file").touch()
    assert cause in refusal("reproduce", *arguments, folder=tmp_path)
