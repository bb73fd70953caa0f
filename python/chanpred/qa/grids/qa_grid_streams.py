"""grid_allocator and grid_serializer against the array functions."""

import numpy as np
import pytest
from gnuradio import chanpred
from streams import run, tag

FRAMED = chanpred.framed_grid(chanpred.gr_digital_grid(), chanpred.gr_digital_sync_words(), 5)


@pytest.mark.parametrize(
    ("grid", "count", "chunk"),
    [
        (chanpred.scattered_grid(16, stagger=1), 500, 1),
        (FRAMED, 1000, 7),
        (FRAMED, 480, None),
        (chanpred.scattered_grid(8192), 70000, None),
    ],
)
def test_blocks_equal_the_array_functions(grid, count, chunk):
    data = np.arange(1, count + 1) * 1j
    symbols, _ = run(chanpred.grid_allocator(grid), data, chunk=chunk)
    np.testing.assert_array_equal(symbols, chanpred.allocate(data, grid))
    serial, _ = run(chanpred.grid_serializer(grid), symbols, chunk=chunk)
    np.testing.assert_array_equal(serial[:, 0], chanpred.serialize(symbols, grid))
    llr = np.random.default_rng(0).normal(size=(*symbols.shape, 6)).astype(np.float32)
    serial, _ = run(chanpred.grid_serializer(grid, "float", 6), llr, outputs="f", chunk=chunk)
    np.testing.assert_array_equal(serial.ravel(), chanpred.serialize(llr, grid).ravel())


@pytest.mark.parametrize("chunk", [1, 5, None])
def test_frame_tags_restart_the_pattern_and_others_follow_their_data(chunk):
    data = np.arange(1, 201) * 1j
    tags = [tag(0, "frame"), tag(50, "note"), tag(100, "frame")]
    symbols, found = run(chanpred.grid_allocator(FRAMED, "frame"), data, tags=tags, chunk=chunk)
    frames = [chanpred.allocate(part, FRAMED) for part in (data[:100], data[100:])]
    np.testing.assert_array_equal(symbols, np.vstack(frames))
    assert found == [(0, "frame", True), (3, "note", True), (5, "frame", True)]
    block = chanpred.grid_serializer(FRAMED, frame_key="frame")
    serial, found = run(block, symbols, tags=[tag(*entry) for entry in found], chunk=chunk)
    np.testing.assert_array_equal(serial[serial != 0], data)
    assert found == [(0, "frame", True), (48, "note", True), (144, "frame", True)]


def test_serializer_steps_over_lost_symbols():
    symbols = chanpred.allocate(np.arange(480), FRAMED)
    kept = np.delete(symbols, [6, 7], 0)
    serial, _ = run(chanpred.grid_serializer(FRAMED), kept, tags=[tag(6, "lost_symbols", 2)])
    np.testing.assert_array_equal(serial[:, 0], np.r_[:192, 240:480])


def test_bad_parameters_are_named():
    with pytest.raises(ValueError, match="only pilots"):
        chanpred.grid_allocator(chanpred.scattered_grid(16, 2, 1e6, 1, 1))
    with pytest.raises(ValueError, match="dtype is 'int'"):
        chanpred.grid_serializer(FRAMED, "int")
    with pytest.raises(ValueError, match="values_per_carrier is 0"):
        chanpred.grid_serializer(FRAMED, "float", 0)
