"""Each limit in docs/reference/limits.md is allowed, and anything beyond is refused at once."""

import resource

import pytest
from gnuradio import chanpred

GRID = chanpred.scattered_grid(64, 8, 1e6, 2, 1)
GUARDED = chanpred.guarded_grid()
HUGE = 2**31 - 1


def grid(fft_len, period=1):
    return chanpred.ofdm_grid(fft_len, 0, 1e6, [[0]] * period, [[]], [[]])


def predictor(vlen=1, horizon=1, method="hold", **options):
    return chanpred.long_range_predictor(vlen, horizon, method, **options)


def prolate(**options):
    return chanpred.prolate_equalizer(GRID, 100, 2e-6, **options)


# name in the message: (limit, a value far beyond it, what to make with a value)
LIMITS = {
    "fft_len": (32768, HUGE, grid),
    "fft_len of a preset": (32768, HUGE, lambda n: chanpred.scattered_grid(n, symbol_step=1)),
    "pattern": (65536, 10**5, lambda n: grid(64, n)),
    "pattern at the largest FFT": (4096, 65536, lambda n: grid(32768, n)),
    "vlen": (65536, HUGE, predictor),
    "horizon": (10**6, HUGE, lambda n: predictor(horizon=n, method="auto")),
    "horizon list": (16, 1000, lambda n: predictor(horizon=list(range(n)))),
    "order of the predictor": (64, HUGE, lambda n: predictor(method="linear", order=n)),
    "order of the estimator": (8, HUGE, lambda n: chanpred.dct_bem_estimator(GRID, order=n)),
    "delay": (10000, HUGE, lambda n: chanpred.link_adapter(chanpred.frame_format(GRID), n)),
    "payload_symbols": (1024, HUGE, lambda n: chanpred.frame_format(GRID, n)),
    "iterations": (16, HUGE, lambda n: prolate(iterations=n)),
    "window": (32, HUGE, lambda n: prolate(window=n)),
    "time_order of prolates": (16, HUGE, lambda n: prolate(window=16, time_order=n)),
    "time_order of the adaptive BEM": (
        7,
        HUGE,
        lambda n: chanpred.adaptive_bem_equalizer(GUARDED, 900, 4e-6, time_order=n),
    ),
}


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_THREAD)[:2])


@pytest.mark.parametrize("name", LIMITS)
def test_the_limit_is_allowed(name):
    limit, _, make = LIMITS[name]
    assert make(limit) is not None


@pytest.mark.parametrize("name", LIMITS)
def test_more_is_refused_before_any_work(name):
    limit, far_beyond, make = LIMITS[name]
    start = cpu_seconds()
    for value in limit + 1, far_beyond:
        with pytest.raises(ValueError, match=rf"{name.split()[0]}.*\b{limit}\b"):
            make(value)
    # Hundreds of times what a refusal takes: only building something first would pass it.
    assert cpu_seconds() - start < 5


def test_the_probe_refuses_too_long_a_history():
    with pytest.raises(ValueError, match=r"horizon.*\b1023\b"):
        chanpred.nmse_probe(2**15, 1024)


def test_the_adaptive_bem_refuses_too_many_unknowns():
    with pytest.raises(ValueError, match=r"delay_order.*\b256\b"):
        chanpred.adaptive_bem_equalizer(GUARDED, 900, 4e-6, delay_order=HUGE)


@pytest.mark.parametrize("cycles", [(257, 256), (9973, 9967)])
def test_the_pattern_counts_all_cycles_together(cycles):
    with pytest.raises(ValueError, match=r"pattern.*\b65536\b"):
        chanpred.ofdm_grid(64, 0, 1e6, [[1]] * cycles[0], [[2]] * cycles[1], [[1]])
