"""Antenna port 1 of the LTE front end, on a synthetic downlink."""

import numpy as np
import pytest
import streams
from gnuradio import chanpred
from gnuradio.chanpred.benchmarks.lte_downlink import downlink

RATE = 1.92e6


def track(samples, **options):
    front_end = chanpred.kernel.lte_front_end(RATE)
    rows = front_end.process(samples, last=True, **options)
    return front_end.status()["ports"], *rows[:3]


@pytest.mark.parametrize(("cell_id", "duplex"), [(40, "FDD"), (303, "TDD")])
def test_both_ports_share_one_reference(cell_id, duplex):
    samples = downlink(cell_id, duplex, RATE, 0.08, 7e3, 10, port_1_gain=0.5j)
    ports, response, _, _ = track(samples, ports=2)
    assert ports == 2
    first, second = response[-300:, 0], response[-300:, 1]
    assert np.linalg.norm(second - 0.5j * first) < 0.1 * np.linalg.norm(second)
    np.testing.assert_array_equal(response[:, 0], track(samples)[1])


@pytest.mark.parametrize("duplex", ["FDD", "TDD"])
def test_neither_data_nor_a_neighbour_is_taken_for_port_1(duplex):
    neighbour = downlink(43, duplex, RATE, 0.12, seed=1)  # its pilots lie where port 1's would
    ports, *rows = track(downlink(40, duplex, RATE, 0.12) + 0.6 * neighbour, ports=2)
    assert ports == 1
    assert not any(values[:, 1].any() for values in rows)


def test_the_block_follows_a_weak_port_that_fades_by_itself():
    samples = downlink(
        7, "FDD", RATE, 0.1, snr_db=25, doppler=30, profile="vehicular_a", port_1_gain=0.5
    )
    block = chanpred.lte_front_end(RATE)
    first, _, _, second, _, pilots, _ = streams.run(block, samples, outputs="cfccfc")
    assert block.status()["ports"] == 2
    later = pilots[600:]
    misses = [np.linalg.norm((rows[599:-1] - later)[later != 0]) for rows in (first, second)]
    assert misses[1] < 0.3 * np.linalg.norm(later) < misses[0]


def test_other_ports_are_refused():
    with pytest.raises(ValueError, match="port is 2"):
        chanpred.lte_grid(0, port=2)
