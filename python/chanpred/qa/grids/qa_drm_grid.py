"""The DRM presets, against the cell counts and phases of ETSI ES 201 980."""

import numpy as np
import pytest
from gnuradio import chanpred

BANDWIDTHS = (4.5, 5, 9, 10, 18, 20)
# Per super frame of three frames, for each spectrum occupancy.
MSC_CELLS = {
    "A": (3778, 4268, 7897, 8877, 16394, 18354),
    "B": (2900, 3330, 6153, 7013, 12747, 14323),
}
SDC_CELLS = {"A": (167, 190, 359, 405, 754, 846), "B": (130, 150, 282, 322, 588, 662)}


@pytest.mark.parametrize("mode", "AB")
@pytest.mark.parametrize("occupancy", range(6))
def test_the_pilots_leave_the_standards_number_of_cells(mode, occupancy):
    grid = chanpred.drm_grid(mode, BANDWIDTHS[occupancy])
    data = [len(grid.data_bins(symbol)) for symbol in range(45)]
    assert sum(data[:2]) == SDC_CELLS[mode][occupancy]
    assert sum(data[2:]) - 3 * 65 == MSC_CELLS[mode][occupancy]
    assert (grid.period, grid.symbol_rate) == (15, pytest.approx(37.5))
    fac = chanpred.drm_fac_carriers(mode)
    assert sum(map(len, fac)) == 65
    assert all(set(row) <= set(grid.occupied_carriers[s]) for s, row in enumerate(fac))
    powers = {}
    for carriers, values in zip(grid.pilot_carriers, grid.pilot_symbols, strict=True):
        powers |= dict(zip(carriers, np.round(np.abs(values) ** 2, 4), strict=True))
    assert [powers[carrier] for carrier in sorted(powers)] == [4, 4, *[2] * (len(powers) - 4), 4, 4]


@pytest.mark.parametrize("mode", "AB")
def test_the_frequency_references_are_steady_tones(mode):
    grid = chanpred.drm_grid(mode, 9, 24000)
    symbols = chanpred.allocate([], grid, 15)
    useful = np.fft.ifft(np.fft.ifftshift(symbols, axes=1), norm="forward")
    samples = np.c_[useful[:, -grid.cp_len :], useful].ravel()
    spectrum = np.abs(np.fft.fft(samples, norm="forward"))
    assert sorted(2.5 * np.argsort(spectrum)[-3:]) == [750, 2250, 3000]
    np.testing.assert_allclose(np.sort(spectrum)[-3:], 2**0.5, rtol=0.05)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (("C",), "mode"),
        (("A", 7), "bandwidth"),
        (("B", 20, 12000), "samp_rate"),
        (("B", 9, 44100), "375"),
    ],
)
def test_refusals(arguments, name):
    with pytest.raises(ValueError, match=name):
        chanpred.drm_grid(*arguments)
