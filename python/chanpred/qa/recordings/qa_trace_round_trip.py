"""One random trace with gaps, written in every supported form, reads back the same."""

import importlib
import tempfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import chanpred
from hypothesis import given, settings
from hypothesis import strategies as st

FORMS = {
    f"{path.stem.removeprefix('forms_')}-{name}": write
    for path in sorted((Path(__file__).parents[1] / "support").glob("forms_*.py"))
    for name, write in importlib.import_module(path.stem).FORMS.items()
}


@st.composite
def traces(draw):
    """Gains with whole parts, none 0, that are smooth in time; and the rows that they are in."""
    count, columns = draw(st.integers(70, 90)), draw(st.integers(2, 6))
    gaps = draw(
        st.lists(st.tuples(st.integers(1, count - 6), st.integers(1, 4)), min_size=1, max_size=4)
    )
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    rows = np.setdiff1d(np.arange(count), [first + n for first, size in gaps for n in range(size)])
    doppler = rng.uniform(0.005, 0.02, columns) * rng.choice([-1, 1], columns)
    turns = np.outer(rows, doppler) + rng.random(columns)
    parts = np.round((rng.uniform(50, 100, columns) * np.exp(2j * np.pi * turns)).view(float))
    return np.where(parts == 0, 1.0, parts).view(complex), rows


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(traces())
def test_a_trace_with_gaps_reads_back_the_same(form, trace):
    gains, rows = trace
    with tempfile.TemporaryDirectory() as folder:
        path, options, *to_gains = FORMS[form](Path(folder), gains.copy(), rows.copy())
        read = chanpred.read_trace(path, **options)
    if to_gains:
        read = to_gains[0](read)
    assert read.shape == (rows[-1] + 1, gains.shape[1])
    np.testing.assert_allclose(read[rows], gains, rtol=1e-5)
    assert np.isnan(np.delete(read, rows, axis=0)).all()
