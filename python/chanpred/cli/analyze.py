# SPDX-License-Identifier: GPL-3.0-or-later
"""From a recording to its channel, statistics and prediction errors.

FILE is SigMF (either file of the pair, the base name or an archive), a File Meta Sink's file, an
I/Q WAV file, or raw samples. It holds an LTE downlink, a DRM or DVB-T broadcast, or this module's
own link. A recording has no true channel, so predictions are scored against later raw pilots.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..analysis.broadcast import BroadcastFrontEnd
from ..analysis.drm import DEFAULT_DRM_OFFSET, DrmSearch
from ..analysis.dvbt import LEAST_DVBT_RATE, DvbtFrontEnd, DvbtSearch
from ..analysis.front_end import FrontEnd
from ..analysis.link import USUAL_SIZES, LinkSearch
from ..analysis.lte import BANDWIDTHS, DEFAULT_MAX_OFFSET, MOST_OFFSET, LteSearch
from ..analysis.plot import LABELS, draw_survey
from ..analysis.reading import describe_reading
from ..analysis.search import Search, find_signal
from ..analysis.survey import Survey
from ..files import check_outputs, write_whole
from ..prediction import PREDICTOR_METHODS
from ..recordings import ChannelWriter
from ..recordings.samples import RAW_FORMATS, Recording, open_recording
from . import frame

_MOST_HORIZONS = 16
_MOST_HORIZON_ROWS = 2000
_STANDARDS = ("lte", "link", "drm", "dvbt")
# The options that only some standards have. The first is meant unless --standard says otherwise.
_OPTION_STANDARDS = {
    "cell_id": ("lte",),
    "bandwidth": ("lte",),
    "max_offset": ("lte", "drm"),
    "fft_len": ("link",),
    "cp_len": ("link",),
    "payload_symbols": ("link",),
    "transport_stream": ("dvbt",),
}
_MOST_UNASKED_DRM_RATE = 1e6  # its search reads seconds of samples at each try
_MER_LABELS = {
    "look_ahead": "estimator, with look-ahead",
    "estimator": "estimator, from the past only",
    "least_squares": "least squares, linear interpolation",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=frame.InputFile, metavar="FILE", help="the recording")
    add = parser.add_argument
    add(
        "--standard",
        choices=_STANDARDS,
        help="what it holds (default: try those that fit its rate)",
    )
    add(
        "--horizon-ms",
        type=frame.positive_float,
        action="append",
        metavar="MS",
        help="how far to predict; may be repeated (default: a range)",
    )
    methods = [method for method in PREDICTOR_METHODS if method != "hold"]
    add("--method", choices=methods, default="auto", help="the predictor (default: auto)")
    add("--output", type=frame.OutputFile, metavar="FILE", help="save the channel to a .npz file")

    add = parser.add_argument_group("recording").add_argument
    add("--format", choices=RAW_FORMATS, help="of the samples (default: from the file or its name)")
    add("--samp-rate", type=frame.positive_float, metavar="HZ", help="default: from the file")
    add("--swap-iq", action="store_true", help="exchange I and Q")
    add("--start", type=float, default=0.0, metavar="SECONDS", help="skip this much")
    add("--duration", type=frame.positive_float, metavar="SECONDS", help="default: to the end")

    add = parser.add_argument_group("LTE").add_argument
    add("--cell-id", type=frame.non_negative_int, metavar="N", help="default: the strongest")
    add(
        "--bandwidth",
        type=float,
        choices=BANDWIDTHS,
        metavar="MHZ",
        help="the central part to use, at most the cell's: 1.4 (default), 3, 5, 10, 15 or 20",
    )
    add(
        "--max-offset",
        type=frame.positive_float,
        metavar="HZ",
        help=f"how far from the tuning to look for a cell (default: {DEFAULT_MAX_OFFSET:.0f}), or "
        f"for a DRM signal ({DEFAULT_DRM_OFFSET:.0f})",
    )
    add("--ppm", type=float, help="the radio's crystal error if known, positive if it runs fast")

    add = parser.add_argument_group("link, on scattered_grid").add_argument
    usual = " and ".join(str(fft_len) for fft_len, _ in USUAL_SIZES)
    add("--fft-len", type=frame.positive_int, metavar="N", help=f"default: try {usual}")
    add("--cp-len", type=frame.positive_int, metavar="N", help="default: the usual for that length")
    add("--payload-symbols", type=frame.positive_int, metavar="N", help="of a frame (default: 7)")

    add = parser.add_argument_group("DVB-T").add_argument
    add("--transport-stream", type=frame.OutputFile, metavar="FILE", help="decode and save it")


def run(args: argparse.Namespace) -> frame.Report:
    recording = open_recording(args.file, args.format, args.samp_rate, args.swap_iq)
    outputs = (args.output, args.plot, args.transport_stream)
    check_outputs([*map(frame.InputFile, recording.files), *outputs])
    if args.output and not args.output.endswith(".npz"):
        raise ValueError(f"--output is {args.output}: it must end in .npz")
    first, stop = _stretch(args, recording)
    front, start = find_signal(recording, _searches(args, recording), first, stop)
    count, gaps = stop - start, recording.gaps_within(start, stop)
    begin = recording.time_of(start)
    seconds = (count + sum(gap.lost for gap in gaps)) / recording.samp_rate
    survey = Survey(front, seconds, _horizons(args, front), args.method, args.plot is not None)

    with ExitStack() as stack:
        progress = stack.enter_context(frame.Progress("analysing", count))

        def chunks() -> Iterator[np.ndarray]:
            for chunk in recording.chunks(start, count):
                progress.advance(len(chunk))
                yield chunk

        writer = args.output and stack.enter_context(ChannelWriter(args.output, survey.frequencies))
        if args.transport_stream:
            assert isinstance(front, DvbtFrontEnd)
            front.write_stream_to(stack.enter_context(write_whole(args.transport_stream)))
        for rows in stack.enter_context(closing(front.rows(chunks(), gaps))):
            survey.add(rows)
            if writer:
                times = begin + rows.times
                writer.append(rows.response[:, survey.bins], times, rows.variance[:, survey.bins])
        if not survey.symbols:
            raise ValueError(
                f"{recording.name}: too little of the signal is in these {seconds:g} s"
            )
        if args.transport_stream and not front.identity()["packets"]:
            raise ValueError(
                f"{recording.name}: no packet could be decoded: the signal is too short, or too "
                f"weak for its code rate (SNR {survey.figures()['snr_db']:.1f} dB)"
            )
    notes = []
    if start > first:
        notes.append(f"Analysed from {begin:g} s, where the signal was first found.")
    if gaps:
        notes.append(f"Gaps bridged, with their time kept: {len(gaps)}.")
    recording = replace(recording, notes=(*recording.notes, *notes))
    return _report(args, recording, range(start, stop), seconds, front, survey)


def _stretch(args: argparse.Namespace, recording: Recording) -> tuple[int, int]:
    """The first sample, and the one after the last."""
    if not 0 <= args.start < recording.seconds:
        raise ValueError(f"--start is {args.start:g}: the recording lasts {recording.seconds:g} s")
    start = min(recording.sample_at(args.start), len(recording) - 1)
    stop = recording.sample_at(args.start + min(args.duration or np.inf, recording.seconds))
    return start, min(max(stop, start + 1), len(recording))


def _standards(args: argparse.Namespace, samp_rate: float) -> list[str]:
    """Those to look for, in order."""
    given = [name for name in _OPTION_STANDARDS if getattr(args, name) is not None]
    standard = args.standard or next((_OPTION_STANDARDS[name][0] for name in given), None)
    for name in given:
        if standard not in (owners := _OPTION_STANDARDS[name]):
            raise ValueError(
                f"--{name.replace('_', '-')} is for --standard {' or '.join(owners)}, "
                f"but another option asks for {standard}"
            )
    if args.ppm is not None and standard not in (None, "lte"):
        raise ValueError("--ppm is for --standard lte; the other receivers measure their own clock")
    if standard:
        return [standard]
    slow, fast = samp_rate <= _MOST_UNASKED_DRM_RATE, samp_rate >= LEAST_DVBT_RATE
    return ["lte", "link"] + ["drm"] * slow + ["dvbt"] * fast


def _searches(args: argparse.Namespace, recording: Recording) -> list[Search]:
    standards = _standards(args, recording.samp_rate)
    if (args.cell_id or 0) > 503:
        raise ValueError(f"--cell-id is {args.cell_id}: it must be from 0 to 503")
    if (args.max_offset or 0) > MOST_OFFSET:
        raise ValueError(f"--max-offset is {args.max_offset:g}: it must be at most {MOST_OFFSET:g}")
    if not abs(args.ppm or 0) <= 500:
        raise ValueError(f"--ppm is {args.ppm:g}: it must be from -500 to 500")
    return [_search(standard, args, recording) for standard in standards]


def _search(standard: str, args: argparse.Namespace, recording: Recording) -> Search:
    if standard == "drm":
        return DrmSearch(args.max_offset)
    if standard == "dvbt":
        return DvbtSearch()
    if standard == "lte":
        tuning = (args.max_offset, args.ppm or 0, recording.center_frequency)
        return LteSearch(args.cell_id, args.bandwidth or 1.4, *tuning)
    usual = dict(USUAL_SIZES)
    lengths = [args.fft_len] if args.fft_len else list(usual)
    sizes = [(length, args.cp_len or usual.get(length)) for length in lengths]
    return LinkSearch(recording.samp_rate, sizes, args.payload_symbols or 7)


def _horizons(args: argparse.Namespace, front: FrontEnd) -> list[int]:
    if not args.horizon_ms:
        return list(front.horizons)
    row_ms = 1e3 * front.stride / front.grid.symbol_rate
    if len(args.horizon_ms) > _MOST_HORIZONS or max(args.horizon_ms) > _MOST_HORIZON_ROWS * row_ms:
        raise ValueError(
            f"--horizon-ms may be given {_MOST_HORIZONS} times, and be at most "
            f"{_MOST_HORIZON_ROWS * row_ms:g}"
        )
    return list(dict.fromkeys(max(round(ms / row_ms), 1) for ms in args.horizon_ms))


def _mer_table(front: BroadcastFrontEnd) -> frame.Table:
    meter = front.modulation_error
    plain, weighted = meter.mer_db(), meter.mer_db(weighted=True)
    return frame.Table(
        [f"channel for {meter.cells} {front.signalling} cells", "MER (dB)", "weighted MER (dB)"],
        [[label, plain[method], weighted[method]] for method, label in _MER_LABELS.items()],
    )


def _report(
    args: argparse.Namespace,
    recording: Recording,
    stretch: range,
    seconds: float,
    front: FrontEnd,
    survey: Survey,
) -> frame.Report:
    start = recording.time_of(stretch.start)
    (kind, *extent), reading = describe_reading(recording, stretch.start, stretch.stop)
    figures = survey.figures()
    errors = survey.prediction.nmse_db()
    horizons = [rows * survey.row_seconds for rows in survey.prediction.horizons]
    overall, by_part = survey.next_pilots.nmse_db(), survey.next_pilots.nmse_db_by_part()
    gains = by_part["hold_pilots"] - by_part["estimator"]
    received = min(survey.symbols / front.grid.symbol_rate, seconds)
    header = [f"{LABELS.get(name, name)} (dB)" for name in survey.prediction.names]
    # A shortwave channel is a thousand times longer and slower than the others.
    digits = int(front.grid.carrier_spacing < 100)
    spread = figures["delay_spread"]
    delay = f"{1e3 * spread:.2f} ms" if digits else f"{1e6 * spread:.2f} us"
    text: list[str | frame.Table] = [
        f"{args.file}: {kind}",
        *extent,
        *recording.notes,
        front.title(),
        f"Received for {received / seconds:.0%} of that time, with a frequency offset of "
        f"{figures['cfo_hz']:.{digits}f} Hz and a clock error of {figures['clock_ppm']:.1f} ppm",
        f"SNR {figures['snr_db']:.1f} dB, RMS delay spread {delay}, "
        f"RMS Doppler spread {figures['doppler_spread']:.{digits + 1}f} Hz",
        f"Breaks, where the receiver had to lock again: {survey.breaks}",
        "",
        frame.Table(
            ["horizon (ms)", *header],
            [[f"{1e3 * h:.4g}", *nmse.values()] for h, nmse in zip(horizons, errors, strict=True)],
        ),
        "",
        "With no true channel, NMSE is against later raw pilots, whose noise counts as error.",
        f"It is from {len(front.columns)} carriers, after {1e3 * survey.settling_seconds:.0f} ms "
        "to settle.",
        f"The estimate matches the next pilots to {overall['estimator']:.1f} dB, and holding "
        f"the last ones to {overall['hold_pilots']:.1f} dB; it is ahead in {np.sum(gains > 0)} of "
        f"{np.isfinite(gains).sum()} parts of the recording.",
    ]
    if args.bandwidth and survey.has_empty_edges():
        text.append("Both edges of the band are empty: the cell is narrower than --bandwidth.")
    if received <= survey.settling_seconds and np.isnan(errors[0]["hold"]):
        text.append("The signal ends while the predictor settles: give a shorter --duration.")
    elif any(np.isnan(nmse["hold"]) for nmse in errors):
        text.append("A dash means that no two usable pilots lie that far apart.")
    if isinstance(front, BroadcastFrontEnd):
        text += ["", _mer_table(front)]
    if args.output:
        text.append(f"Channel saved to {args.output}")
    if args.transport_stream and isinstance(front, DvbtFrontEnd):
        text.append(
            f"Transport stream saved to {args.transport_stream}: {front.packets} packets, "
            f"and {front.lost_packets()} lost"
        )
    data = {
        "file": args.file,
        "reading": reading,
        "format": recording.encoding.name,
        "samp_rate": recording.samp_rate,
        "center_frequency_hz": recording.center_frequency,
        "start_seconds": start,
        "seconds": seconds,
        "received_seconds": received,
        "breaks": survey.breaks,
        "notes": recording.notes,
        **front.identity(),
        **{name: figures[name] for name in ("cfo_hz", "clock_ppm", "snr_db")},
        "delay_spread_seconds": figures["delay_spread"],
        "doppler_spread_hz": figures["doppler_spread"],
        "scored_against": "pilots",
        "method": args.method,
        "horizon_seconds": horizons[0],
        "nmse_db": errors[0],
        "horizons": [
            {"seconds": h, "nmse_db": nmse} for h, nmse in zip(horizons, errors, strict=True)
        ],
        "next_pilots": {"nmse_db": overall, "nmse_db_by_part": by_part},
    }
    title = f"{frame.printable(Path(args.file).name)}\n{front.title()}"
    return frame.Report(text, data, partial(draw_survey, survey, title, start))
