"""From samples to packets, through fading, a radio's faults and breaks."""

import numpy as np
import pytest
import streams
from dvbt_signal import numbers, sent_samples
from gnuradio import chanpred

RATE = 64e6 / 7
URBAN = {"delays": [0, 0.2e-6, 0.5e-6, 1.6e-6, 2.3e-6, 5e-6], "powers_db": [-3, 0, -2, -6, -8, -10]}


def receive(samples, settings, *before, tags=()):
    receiver = chanpred.dvbt_receiver(*settings)
    stream, _ = streams.run([*before, receiver], samples, outputs="b", tags=tags)
    return numbers(stream.reshape(-1, 188)), receiver.status()


@pytest.mark.parametrize(
    ("settings", "doppler", "paths"),
    [
        (("2k", "1/4", "16qam", "2/3"), 600, URBAN),
        (("8k", "1/8", "16qam", "1/2"), 150, URBAN),
        (("2k", "1/32", "64qam", "1/2"), 200, URBAN),
        (("2k", "1/4", "qpsk", "2/3"), 100, {"delays": [0, 45e-6], "powers_db": [-2, 0]}),
    ],
)
def test_no_packet_is_lost_in_fast_fading(settings, doppler, paths):
    channel = chanpred.fading_channel(RATE, doppler, noise_voltage=0.03, seed=2, **paths)
    radio = chanpred.radio_faults(RATE, frequency_offset=-47e3, clock_ppm=30)
    count = 1200 if settings[0] == "8k" else 600
    found, _ = receive(sent_samples(*settings, count)[7001:], settings, channel, radio)
    assert np.isin(np.arange(count // 4, count // 2), found).all()


def test_it_locks_again_after_silence_and_a_jump():
    settings = "2k", "1/4", "16qam", "2/3"
    samples = sent_samples(*settings, 1200)
    broken = np.concatenate([samples[:300_000], np.zeros(100_000), samples[450_123:]])
    found, status = receive(broken, settings)
    assert (np.diff(found) > 0).all() and status["locked"]
    assert np.isin([*range(50, 250), *range(650, 950)], found).all()


def test_wrong_settings_are_explained():
    samples = sent_samples("2k", "1/4", "16qam", "2/3", 600)
    found, status = receive(samples, ("2k", "1/4", "qpsk", "2/3"))
    assert len(found) == 0 and "TPS says 16qam" in status["mismatch"]
    found, status = receive(samples, ("8k", "1/32", "16qam", "2/3"))
    assert len(found) == 0 and not status["locked"] and status["problem"]
