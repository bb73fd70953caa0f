"""Prediction with a panel's geometry, on records and on streams."""

import numpy as np
import pytest
from gnuradio import chanpred
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from traces import db, noisy

PANEL = (2, 4, 4)


def rays(rng, times, array, count, columns=1):
    """The channel, and its covariance for one polarisation and column as [time, element] twice."""
    polarisations, across, up = array
    places = np.array(np.divmod(np.arange(across * up), up))
    steering = np.exp(2j * np.pi * rng.random((count, 2)) @ places)
    tones = np.exp(2j * np.pi * np.outer(times, rng.uniform(-0.45, 0.45, count)))
    atoms = np.einsum("tr,re->ter", tones, steering) / count**0.5
    gains = rng.normal(size=(polarisations, count, columns, 2)) @ [1, 1j] / 2**0.5
    return np.einsum("ter,prk->tpek", atoms, gains).reshape(len(times), -1, columns), atoms


def error_db(guess, truth):
    return db(np.mean(abs(guess - truth) ** 2))


def cdl(model, rows, speed, seed):
    truth = chanpred.cdl_channel(
        rows,
        model,
        delay_spread=200e-9,
        speed_mps=speed,
        interval=2.35e-3,
        carriers=48,
        carrier_spacing=180e3,
        seed=seed,
    )
    return truth, noisy(np.random.default_rng(seed), truth, 15)


@pytest.mark.parametrize(
    ("array", "rows", "gain_db"),
    [((2, 4, 4), 16, 2), ((1, 8, 1), 15, 2), ((2, 3, 3), 12, 2), ((1, 1, 5), 32, 0)],
)
def test_lies_between_no_layout_and_the_filter_that_knows_the_rays(array, rows, gain_db):
    rng = np.random.default_rng(1)
    errors = np.zeros(3)
    for _ in range(6):
        truth, atoms = rays(rng, np.r_[np.arange(rows), rows + 0.5], array, 8)
        seen = noisy(rng, truth[:-1], 20)
        past = atoms[:-1].reshape(-1, 8)
        stacked = seen.reshape(rows, array[0], -1).swapaxes(1, 2).reshape(len(past), -1)
        gains = np.linalg.solve(past.conj().T @ past + 0.01 * np.eye(8), past.conj().T @ stacked)
        guesses = [chanpred.forecast(seen, 1.5, given).channel for given in (None, array)]
        guesses.append((atoms[-1] @ gains).T.reshape(-1, 1))
        errors += [np.mean(abs(guess - truth[-1]) ** 2) for guess in guesses]
    unknown, ours, limit = db(errors / 6)
    assert limit < ours < min(unknown - gain_db, -12)


@pytest.mark.parametrize(
    "times", [np.arange(48.0), np.delete(np.arange(22.0), [3, 9, 10])], ids=["long", "uneven"]
)
def test_long_and_uneven_records_use_the_layout_too(times):
    rng = np.random.default_rng(2)
    truth, _ = rays(rng, np.r_[times, times[-1] + 2], PANEL, 40)
    seen = noisy(rng, truth[:-1], 20)
    unknown, ours = (
        error_db(chanpred.forecast(seen, 2, array, times).channel, truth[-1])
        for array in (None, PANEL)
    )
    assert ours < unknown - 2


@pytest.mark.parametrize(("model", "speed"), [("cdl_b", 15), ("cdl_e", 45), ("cdl_a", 2)])
def test_beats_hold_and_no_layout_and_states_its_error(model, speed):
    sums = np.zeros(4)
    for seed in range(4):
        truth, seen = cdl(model, 18, speed, seed)
        found = chanpred.forecast(seen[:16], [1, 2], PANEL)
        guesses = seen[15], chanpred.forecast(seen[:16], [1, 2]).channel, found.channel
        sums += [
            *(np.mean(abs(guess - truth[16:]) ** 2) for guess in guesses),
            found.variance.mean(),
        ]
    hold, unknown, ours, stated = db(sums)
    assert ours < min(hold - 6, unknown)
    # Beside a strong line of sight the variance errs on the safe side.
    assert -3 < stated - ours < (5 if model == "cdl_e" else 3)


@pytest.mark.parametrize("level", [0, np.nan, 0.1, 5], ids=["zero", "nan", "quiet", "loud"])
@pytest.mark.parametrize("stream", [False, True])
def test_a_dead_antenna_harms_no_other(level, stream):
    truth, seen = cdl("cdl_a", 41, 30, 3)

    def others_error():
        if stream:
            found = chanpred.predict(seen[:40], 1, "spectral", array=PANEL).channel[-1]
        else:
            found = chanpred.forecast(seen[24:40], 1, PANEL).channel
        return error_db(np.delete(found, 5, 0), np.delete(truth[40], 5, 0))

    whole = others_error()
    seen[:, 5] = level * noisy(np.random.default_rng(0), np.zeros_like(seen[:, 5]), 0)
    assert others_error() < whole + 1


def test_a_stream_agrees_with_a_record_and_then_gains_from_its_warm_start():
    truth, seen = cdl("cdl_c", 130, 30, 4)
    stream = chanpred.predict(seen, 2, "spectral", array=PANEL).channel
    record = chanpred.forecast(seen[:16], 2, PANEL).channel
    assert error_db(stream[15], record) < error_db(record, truth[17]) - 8
    unknown = chanpred.predict(seen, 2, "spectral").channel
    assert error_db(stream[24:48], truth[26:50]) < error_db(unknown[24:48], truth[26:50]) - 1
    assert error_db(stream[80:128], truth[82:]) < error_db(stream[24:48], truth[26:50])


def test_the_level_does_not_matter():
    _, seen = cdl("cdl_d", 12, 10, 5)
    usual = chanpred.forecast(seen, 1, PANEL)
    for level in (1e-15, 1e15):
        found = chanpred.forecast(seen * np.float32(level), 1, PANEL)
        np.testing.assert_allclose(found.channel / level, usual.channel, atol=0.01)
        np.testing.assert_allclose(found.variance / level**2, usual.variance, rtol=0.05)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    history=arrays.arrays(
        np.complex64, st.tuples(st.integers(1, 9), st.just(6), st.integers(1, 5))
    ),
    array=st.sampled_from([(1, 6, 1), (2, 1, 3), (1, 2, 3), (6, 1, 1)]),
    horizon=st.floats(0, 1e300),
)
def test_any_input_gives_finite_output(history, array, horizon):
    for found in (
        chanpred.forecast(history, horizon, array),
        chanpred.predict(history, 1, "spectral", array=array),
    ):
        assert np.isfinite(found.channel).all()
        assert np.isfinite(found.variance).all() and (found.variance >= 0).all()
