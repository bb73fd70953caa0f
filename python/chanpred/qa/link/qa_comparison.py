"""The search for the best fixed setting, against trying them all."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.link.closed_loop import MODULATIONS, FrameLog, Scenario
from gnuradio.chanpred.link.comparison import Setting, best_fixed

FORMAT = chanpred.frame_format(chanpred.scattered_grid(128), coding="convolutional")
SCENARIO = Scenario(FORMAT, frames=500, delay=25, max_doppler=100, snr_db=0)
SETTINGS = [Setting(name, rate) for name in MODULATIONS for rate in FORMAT.rates]


def faded_run(setting, snrs_db):
    rate, frames = float(Fraction(setting.rate)), len(snrs_db)
    modulation = np.full((frames, FORMAT.sub_bands), setting.bits)
    size = FORMAT.payload_bits(modulation[0].tolist(), setting.rate)
    ok = snrs_db > 2.8 * setting.bits + 24 * (rate - 0.5)
    return FrameLog(ok | True, ok, np.full(frames, size), modulation, np.full(frames, rate))


@pytest.mark.parametrize("guess", [0, 1500, 10**6])
@pytest.mark.parametrize("snr_db", range(8, 40, 3))
def test_the_search_finds_the_best_setting_within_the_target(snr_db, guess):
    snrs_db = np.random.default_rng(snr_db).normal(snr_db, 3, SCENARIO.frames)
    logs = {setting: faded_run(setting, snrs_db) for setting in SETTINGS}
    allowed = [log for log in logs.values() if log.packet_error_rate(100) <= 0.1]
    found, _ = best_fixed(SCENARIO, lambda setting, _: logs[setting], guess)
    assert logs[found].packet_error_rate(100) <= 0.1
    most = max(log.delivered_bits[100:].sum() for log in allowed)
    assert logs[found].delivered_bits[100:].sum() == most


def test_if_none_meets_the_target_the_most_goodput_counts():
    snrs_db = np.resize([-10, 7, 7], SCENARIO.frames)
    found, log = best_fixed(SCENARIO, lambda setting, _: faded_run(setting, snrs_db), 1000)
    assert found == ("qpsk", "1/2")
    assert log.packet_error_rate() > 0.3
