"""The reference of Wong and Evans's adaptive ESPRIT, against batch solutions and closed forms."""

import numpy as np
import pytest
from gnuradio.chanpred.papers import wong

TONES = np.array([-1.1, 0.3, 0.9])


def white(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / 2**0.5


def error_db(predicted, truth, start):
    error = predicted[start:-1] - truth[start + 1 :]
    return 10 * np.log10(np.mean(abs(error) ** 2) / np.mean(abs(truth) ** 2))


@pytest.fixture(scope="module")
def tracked():
    """A tracker that started on noise, and the snapshots of three tones that it then took."""
    rng = np.random.default_rng(0)
    snapshots = wong.vandermonde(TONES, 24) @ (white(rng, 800, 3) * [3, 1, 0.3]).T
    snapshots += 0.03 * white(rng, 24, 800)
    tracker = wong.BiSvd(0.01 * white(rng, 24, 24), 6, 0.98, 1)
    for snapshot in snapshots.T:
        tracker.update(snapshot)
    return tracker, snapshots


def test_the_tracker_follows_the_svd_of_the_windowed_data(tracked):
    tracker, snapshots = tracked
    vectors, values, _ = np.linalg.svd(snapshots * np.sqrt(0.02 * 0.98 ** np.arange(800)[::-1]))
    np.testing.assert_allclose(tracker.v.conj().T @ tracker.v, np.eye(6), atol=1e-9)
    np.testing.assert_allclose(tracker.sigma[:3], values[:3], rtol=0.03)
    assert np.linalg.svd(vectors[:, :3].conj().T @ tracker.v[:, :3])[1].min() > 0.9999
    assert tracker.noise == pytest.approx(0.03**2, rel=0.15)


def test_the_recursion_equals_direct_esprit(tracked):
    tracker, _ = tracked
    v = tracker.v
    np.testing.assert_allclose(tracker.upsilon, v[:-1].conj().T @ v[1:], atol=1e-9)
    direct = np.angle(np.linalg.eigvals(np.linalg.pinv(v[:-1, :3]) @ v[1:, :3]))
    np.testing.assert_allclose(np.sort(tracker.frequencies()), np.sort(direct), atol=1e-9)
    np.testing.assert_allclose(np.sort(direct), TONES, atol=3e-3)


def test_refitting_follows_a_drifting_delay_and_equation_22_does_not():
    rng = np.random.default_rng(1)
    time = np.arange(300)[:, None]
    gains = np.exp(1j * time * TONES).sum(1, keepdims=True)
    truth = gains * np.exp(1j * (0.5 + 1e-4 * time) * np.arange(32))
    seen = truth + 0.1 * white(rng, *truth.shape)
    settings = {"window": 30, "most_paths": 1, "most_rays": 5, "beta": 0.9}
    printed, refitted = (
        error_db(wong.predict(seen, refit=refit, **settings), truth, 200) for refit in (False, True)
    )
    assert refitted < -25 and printed > refitted + 10


@pytest.mark.parametrize("refit", [False, True])
def test_steady_rays_on_two_paths_are_predicted(refit):
    rng = np.random.default_rng(2)
    gains = np.exp(1j * np.arange(160)[:, None, None] * [TONES, TONES + 1]).sum(2) * [1, 0.5]
    truth = gains @ wong.vandermonde(np.array([0.2, 1.0]), 32).T
    seen = truth + 0.03 * white(rng, *truth.shape)
    predicted = wong.predict(seen, window=40, most_paths=4, most_rays=6, refit=refit)
    assert error_db(predicted, truth, 40) < -30


@pytest.mark.parametrize("rls", [False, True])
def test_the_rival_learns_tones(rls):
    truth = np.exp(1j * np.outer(np.arange(500), TONES)).sum(1, keepdims=True)
    seen = truth + 0.1 * white(np.random.default_rng(3), 500, 1)
    assert error_db(wong.linear_predictor(seen, 0.5, 0.01, rls, 20), truth, 300) < -24


def test_operation_counts_by_hand():
    counts = wong.Operations()
    assert counts.tracking() == {"esprit": 1420 + 12000, "lms": 1600, "rls": 160000}
    assert counts.prediction() == {"esprit": 3072 + 96, "linear": 4608 + 1600}
    assert counts.trackers() == 17650 + 6 * 45800
