"""gr_chanpred bench: what it reports, never how fast the machine is."""

import time

import numpy as np
import pytest
import streams
from command import gr_chanpred, refusal, report
from gnuradio import blocks, gr
from gnuradio.chanpred.benchmarks.cases import CASES
from gnuradio.chanpred.benchmarks.stepper import Stepper


def test_reports_each_case_beside_its_baseline():
    names = ["prolate_equalizer", "fading_channel"]
    found = {r["case"]: r for r in report("bench", "--fft-len", 64, "--case", *names)["results"]}
    assert set(found) == {*names, "stock", "selective_fading_model"}
    assert [found[name]["baseline"] for name in names] == ["stock", "selective_fading_model"]
    for result in found.values():
        seconds, baseline = result["seconds_per_symbol"], found[result["baseline"]]
        assert result["fft_len"] == 64 and result["slowest_symbol_seconds"] > 0
        assert result["max_samp_rate"] == pytest.approx(72 / seconds)
        assert result["ratio"] == pytest.approx(seconds / baseline["seconds_per_symbol"])
    assert found["prolate_equalizer"]["memory_bytes"] > 64 * 8


def test_prints_and_draws(tmp_path):
    cases = "--case", "stock", "lte_front_end"
    done = gr_chanpred("bench", "--fft-len", 64, *cases, "--plot", tmp_path / "a.png")
    assert "lte_front_end has no FFT size 64." in done.stdout
    assert done.stdout.startswith("FFT 64") and (tmp_path / "a.png").stat().st_size > 1000


@pytest.mark.parametrize("name", CASES)
def test_the_signal_reaches_the_timed_blocks(name):
    case = CASES[name]
    scene = case.scene(min(case.fft_lens or [64]))
    rows, stages = case.signal(scene, 46), case.stages(scene)
    chain = [*stages.before, *stages.timed]
    with Stepper(chain, stages.timed, stages.side_inputs, rows.size) as graph:
        graph.step(rows)
        last = stages.timed[-1]
        items = len(rows) / 2
        # A block that plans an FFT sleeps while another process holds FFTW's wisdom file.
        deadline = time.monotonic() + 60
        count = last.nitems_written if name.endswith("frame_builder") else last.nitems_read
        while count(0) < items:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        assert graph.step(rows) > 0


def test_the_lte_case_times_a_cell_and_only_at_its_own_sizes():
    found = report("bench", "--fft-len", 64, 128, "--case", "lte_front_end")["results"]
    assert [r["fft_len"] for r in found if r["case"] == "lte_front_end"] == [128]
    case = CASES["lte_front_end"]
    scene = case.scene(128)
    (block,) = case.stages(scene).timed
    assert len(streams.run(block, case.signal(scene, 2000).ravel())[0]) > 1500
    assert block.status()["cell_id"] == 7


def test_counts_only_the_work_of_the_timed_blocks():
    class Burner(gr.sync_block):
        def __init__(self, name, seconds):
            gr.sync_block.__init__(self, name, [np.complex64], [np.complex64])
            self.seconds = seconds

        def work(self, inputs, outputs):
            end = time.thread_time() + self.seconds
            while time.thread_time() < end:
                pass
            return len(outputs[0])

    chain = [blocks.copy(8), Burner("other", 0.05), Burner("timed", 0.01)]
    with Stepper(chain, chain[2:], [], 16) as graph:
        assert 0.01 <= graph.step(np.ones(1, np.complex64)) < 0.05


def test_refusals(monkeypatch):
    assert "--fft-len" in refusal("bench", "--fft-len", 100)
    assert "chain_auto" in refusal("bench", "--case", "fastest")
    monkeypatch.setenv("VOLK_GENERIC", "1")
    assert "VOLK_GENERIC" in refusal("bench")
