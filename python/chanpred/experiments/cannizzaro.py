# SPDX-License-Identifier: GPL-3.0-or-later
"""Cannizzaro, Banelli and Leus (2006): convergence, and the estimators against SNR.

The settings are those of section IV, with a few trials where the paper has 1000. The product gives
only the channel's mean over each symbol, so that is what is scored. One further panel scores the
printed methods by the paper's own (15), on every sample.
"""

import numpy as np

from ..channels import fade_symbols, path_gains
from ..channels.fading import FadedSymbols
from ..equalization import equalize
from ..equalization.ici import IciEqualized
from ..grids import guarded_grid
from ..papers import cannizzaro as paper
from .claims import Claim, Reading
from .experiment import Curves, Experiment, Panel, empty_curves
from .signals import matched_filter_ber, nmse, qpsk_ber, random_qpsk, unit_noise, with_noise
from .stock import stock_decisions

GRID = guarded_grid()
DELAYS = [tap / GRID.samp_rate for tap in range(5)]
SNRS_DB = (0, 15, 30, 45)

# Doppler over the carrier spacing
BEFORE, AFTER, STEADY = 0.25, 0.3, 0.256
STEP_AT, LENGTH, SHOWN_FROM, AVERAGED = 4000, 5000, 3700, 50
SYMBOLS, SKIP = 800, 300

TAP_SCALE = len(DELAYS) ** 0.5  # the paper gives each tap the power that we give the channel
PRINTED_KALMAN, PRINTED_MRLS, PRINTED_LMMSE = "kalman, printed", "mrls, printed", "lmmse, printed"
MULTI_BLOCK = "lmmse, 3 blocks"


def _fade(sent: np.ndarray, spread: float, seed: int) -> FadedSymbols:
    return fade_symbols(sent, GRID, spread * GRID.carrier_spacing, seed=seed, delays=DELAYS)


def _from_pilots(received: np.ndarray, spread: float, method: str) -> IciEqualized:
    doppler = spread * GRID.carrier_spacing
    return equalize(received, GRID, doppler, DELAYS[-1], method, iterations=0, time_order=5)


def doppler_step(seed: int) -> FadedSymbols:
    """A seed is one road, so the faster drive takes over where it has come equally far."""
    early = 2  # symbols that make the slow drive as long as a whole number of fast ones
    step = early + STEP_AT
    lead = round(step * BEFORE / AFTER)
    sent = random_qpsk(GRID, early + LENGTH, seed)
    slow, fast = _fade(sent[:step], BEFORE, seed), _fade(sent[step - lead :], AFTER, seed)
    return FadedSymbols(
        *(np.vstack([a[early:], b[lead:]]) for a, b in zip(slow, fast, strict=True))
    )


def _observed(received: np.ndarray, spread: float, snr_db: float) -> tuple[paper.Link, np.ndarray]:
    link = paper.Link(spread, TAP_SCALE**2 * 10 ** (-snr_db / 10))
    return link, link.observe(TAP_SCALE * received)


def _response(link: paper.Link, coefficients: np.ndarray) -> np.ndarray:
    return link.response(coefficients) * np.isin(range(GRID.fft_len), GRID.used_bins) / TAP_SCALE


def _convergence(seed: int) -> Curves:
    clean, truth = doppler_step(seed)
    noise = unit_noise(clean.shape, seed)
    power = np.mean(abs(truth) ** 2)
    curves = empty_curves()
    for snr_db in SNRS_DB:
        received = with_noise(clean, noise, snr_db)
        responses = {
            method: _from_pilots(received, BEFORE, method).response[SHOWN_FROM:]
            for method in ("kalman", "mrls")
        }
        link, y = _observed(received, BEFORE, snr_db)
        for curve, estimator in (PRINTED_KALMAN, paper.kalman), (PRINTED_MRLS, paper.mrls):
            responses[curve] = _response(link, estimator(link, y)[SHOWN_FROM:])

        # The LMMSE estimators are told of the step. They need only a few symbols to settle.
        single, multiple = [], []
        for spread, first, end in (BEFORE, SHOWN_FROM, STEP_AT), (AFTER, STEP_AT, LENGTH):
            part = received[first - AVERAGED : end]
            single.append(_from_pilots(part, spread, "lmmse").response[AVERAGED:])
            link, y = _observed(part, spread, snr_db)
            multiple.append(_response(link, paper.lmmse(link, y, blocks=3)[AVERAGED:]))
        responses |= {"lmmse": np.vstack(single), MULTI_BLOCK: np.vstack(multiple)}

        for curve, response in responses.items():
            errors = (abs(response - truth[SHOWN_FROM:]) ** 2).reshape(-1, AVERAGED * GRID.fft_len)
            curves[f"step-{snr_db}-db"][curve] = (errors.mean(axis=1) / power).tolist()
    return curves


def true_taps(count: int, spread: float, seed: int) -> np.ndarray:
    """The [symbol, sample, tap] gains behind the faded symbols of this seed."""
    length = GRID.cp_len + GRID.fft_len
    gains = path_gains(count * length, spread / GRID.fft_len, seed=seed, delays=DELAYS)
    return gains.reshape(count, length, -1)[:, GRID.cp_len :]


def _against_snr(seed: int) -> Curves:
    sent = random_qpsk(GRID, SYMBOLS, seed)
    clean, truth = _fade(sent, STEADY, seed)
    taps = TAP_SCALE * true_taps(SYMBOLS, STEADY, seed)
    noise = unit_noise(clean.shape, seed)
    curves = empty_curves()
    for snr_db in SNRS_DB:
        received = with_noise(clean, noise, snr_db)
        results = {
            method: _from_pilots(received, STEADY, method)
            for method in ("kalman", "mrls", "lmmse", "ls", "learned_lmmse")
        }
        results["kalman, decisions"] = equalize(
            received, GRID, STEADY * GRID.carrier_spacing, DELAYS[-1], "kalman"
        )
        for curve, result in results.items():
            curves["nmse"][curve].append(nmse(result.response[SKIP:], truth[SKIP:]))
            curves["ber"][curve].append(qpsk_ber(result.symbols, sent, GRID, SKIP))
        stock = stock_decisions(received[SKIP:], truth[SKIP:], GRID)
        curves["ber"]["stock"].append(qpsk_ber(stock, sent[SKIP:], GRID))

        link, y = _observed(received, STEADY, snr_db)
        printed = {
            PRINTED_KALMAN: paper.kalman(link, y),
            PRINTED_MRLS: paper.mrls(link, y),
            PRINTED_LMMSE: paper.lmmse(link, y),
            MULTI_BLOCK: paper.lmmse(link, y, blocks=3),
        }
        for curve, found in printed.items():
            curves["nmse"][curve].append(nmse(_response(link, found[SKIP:]), truth[SKIP:]))
            curves["windowed-nmse"][curve].append(link.nmse(found[SKIP:], taps[SKIP:]))
    return curves


def _against_snr_limit() -> Curves:
    return {"ber": {"matched_filter_bound": [matched_filter_ber(STEADY, snr) for snr in SNRS_DB]}}


EXPERIMENTS = [
    Experiment(
        "cannizzaro-step",
        {
            f"step-{snr_db}-db": Panel(
                f"Doppler {BEFORE} to {AFTER} at symbol {STEP_AT}, {snr_db} dB",
                "symbol",
                range(SHOWN_FROM + AVERAGED // 2, LENGTH, AVERAGED),
            )
            for snr_db in SNRS_DB
        },
        _convergence,
        trials=4,
    ),
    Experiment(
        "cannizzaro-snr",
        {
            "nmse": Panel(f"Doppler {STEADY}", "SNR (dB)", SNRS_DB),
            "windowed-nmse": Panel(f"Doppler {STEADY}, every windowed sample", "SNR (dB)", SNRS_DB),
            "ber": Panel(f"Doppler {STEADY}", "SNR (dB)", SNRS_DB, "ber"),
        },
        _against_snr,
        trials=4,
        limits=_against_snr_limit,
    ),
]


def _claim(text: str, claimed: str, panel: str, x: float, method: str, rival: str) -> Claim:
    printed = {"kalman": PRINTED_KALMAN, "mrls": PRINTED_MRLS}[method]
    return Claim(text, claimed, *(Reading(panel, curve, x) for curve in (printed, method, rival)))


_JUST_BEFORE, _JUST_AFTER = STEP_AT - AVERAGED // 2, STEP_AT + AVERAGED // 2
_LATER = _JUST_AFTER + 5 * AVERAGED

CLAIMS = [
    _claim("MRLS comes close to LMMSE, 30 dB", "close", "nmse", 30, "mrls", PRINTED_LMMSE),
    _claim("MRLS loses more at low SNR, 0 dB", "a higher loss", "nmse", 0, "mrls", PRINTED_LMMSE),
    _claim("Kalman beats single-block LMMSE, 30 dB", "better", "nmse", 30, "kalman", PRINTED_LMMSE),
    *(
        _claim(
            f"Kalman nears three-block LMMSE, {snr} dB", "close", "nmse", snr, "kalman", MULTI_BLOCK
        )
        for snr in (15, 45)
    ),
    *(
        _claim(f"{name} {when} the step, 45 dB", claimed, "step-45-db", x, name.lower(), rival)
        for name, rival, when, x, claimed in (
            ("Kalman", MULTI_BLOCK, "just before", _JUST_BEFORE, "converged"),
            ("Kalman", MULTI_BLOCK, "just after", _JUST_AFTER, "a peak"),
            ("Kalman", MULTI_BLOCK, "250 symbols after", _LATER, "converged"),
            ("MRLS", "lmmse", "just after", _JUST_AFTER, "suffers less"),
            ("MRLS", "lmmse", "250 symbols after", _LATER, "converged"),
        )
    ),
]
