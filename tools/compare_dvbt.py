# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the packets that dvbt_receiver and gr-dtv's receiver lose, for docs/internals/dvbt.md."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, chanpred, dtv, fft, gr
from gnuradio.chanpred.dvbt.transmitter import random_packets, transmitter_chain
from gnuradio.chanpred.grids.dvbt import DVBT_MODES, DVBT_SAMP_RATE
from gnuradio.chanpred.log_level import log_only_warnings

SETTINGS = "1/4", "16qam", "2/3"
DOPPLERS = {"2k": (20, 400, 700), "8k": (20, 100, 180)}
DELAYS, POWERS_DB = [0, 0.2e-6, 0.5e-6, 1.6e-6, 2.3e-6, 5e-6], [-3, 0, -2, -6, -8, -10]
PACKETS = random_packets(8064)
SCORED = PACKETS[3200:7200]  # gr-dtv waits for a superframe, and holds back its last packets


def stock_chain(mode: str) -> list[gr.basic_block]:
    size, kind = DVBT_MODES[mode], getattr(dtv, "T" + mode)
    cells, points, rate = 1512 * size // 2048, (dtv.MOD_16QAM, dtv.NH), dtv.C2_3
    return [
        dtv.dvbt_ofdm_sym_acquisition(1, size, 1704 * size // 2048 + 1, size // 4, 30),
        fft.fft_vcc(size, True, [], True),
        dtv.dvbt_demod_reference_signals(
            gr.sizeof_gr_complex, size, cells, *points, rate, rate, dtv.GI_1_4, kind, 0, 0
        ),
        dtv.dvbt_demap(cells, *points, kind, 1),
        dtv.dvbt_symbol_inner_interleaver(cells, kind, 0),
        dtv.dvbt_bit_inner_deinterleaver(cells, *points, kind),
        blocks.vector_to_stream(1, cells),
        dtv.dvbt_viterbi_decoder(*points, rate, 768),
        dtv.dvbt_convolutional_deinterleaver(136, 12, 17),
        dtv.dvbt_reed_solomon_dec(2, 8, 0x11D, 255, 239, 8, 51, 8),
        dtv.dvbt_energy_descramble(8),
    ]


def record(mode: str, doppler: float, seed: int, tuned: Path, detuned: Path) -> None:
    channel = chanpred.fading_channel(
        DVBT_SAMP_RATE, doppler, delays=DELAYS, powers_db=POWERS_DB, noise_voltage=0.0316, seed=seed
    )
    radio = chanpred.radio_faults(DVBT_SAMP_RATE, frequency_offset=31e3, clock_ppm=20)
    sinks = [blocks.file_sink(gr.sizeof_gr_complex, str(path)) for path in (tuned, detuned)]
    graph, source = gr.top_block(), blocks.vector_source_b(PACKETS.ravel().tolist())
    graph.connect(source, *transmitter_chain(mode, *SETTINGS), channel, sinks[0])
    graph.connect(channel, radio, sinks[1])
    graph.run()
    for sink in sinks:
        sink.close()


def score(path: Path, chain: list[gr.basic_block]) -> tuple[float, float]:
    """The percentage of packets lost, and the CPU seconds for each second of signal."""
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), *chain, sink)
    start = time.process_time()
    graph.run()
    seconds = time.process_time() - start
    stream = bytes(sink.data())
    received = {stream[first : first + 188] for first in range(0, len(stream), 188)}
    lost = np.mean([packet.tobytes() not in received for packet in SCORED])
    duration = path.stat().st_size / gr.sizeof_gr_complex / DVBT_SAMP_RATE
    return 100 * float(lost), seconds / duration


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    log_only_warnings()
    print("| Mode | Doppler (Hz) | Packets lost | Lost by gr-dtv | Our CPU |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        tuned, detuned = Path(folder, "tuned.cf32"), Path(folder, "detuned.cf32")
        for mode, dopplers in DOPPLERS.items():
            for doppler in dopplers:
                record(mode, doppler, seed, tuned, detuned)
                ours, cpu = score(detuned, [chanpred.dvbt_receiver(mode, *SETTINGS)])
                stock, _ = score(tuned, stock_chain(mode))
                cells = f"{ours:.1f} % | {stock:.1f} % | {cpu:.1f}"
                print(f"| {mode.upper()} | {doppler} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
