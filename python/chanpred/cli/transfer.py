# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file over the link, simulated or on a radio.

The file arrives whole, as its SHA-256 confirms, or the bytes that are missing are listed and the
exit status is 1. With both ends in this process, lost pieces are sent again. Between two radios
there is no way back, so --copies sends each piece several times. No file is ever overwritten.

  gr_chanpred transfer photo.jpg --into inbox
  gr_chanpred transfer --into inbox --role receive --device type=b200 --frequency HZ
  gr_chanpred transfer photo.jpg --role transmit --device type=b200 --frequency HZ
"""

from __future__ import annotations

import argparse
import textwrap
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

from ..channels import doppler_shift
from ..chanpred_python import frame_format
from ..grids import scattered_grid
from ..link.closed_loop import MODULATIONS
from ..link.hardware import CP_LEN, FFT_LEN
from ..link.radio import open_usrp
from ..transfer.flowgraphs import RadioStalledError, Transfer
from ..transfer.receiver import Delivery, FileReceiver, open_receiver, safe_name
from ..transfer.sender import FileSender, open_sender
from ..transfer.stations import ReceivingStation, Station
from .frame import InputFile, Progress, Report, non_negative_int, positive_float, positive_int

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOT_WHOLE = 1
_SIMULATED_FREQUENCY = 2e9
_RADIO = ("both", "transmit", "receive")
_WAIT_SECONDS = {"simulated": 0.5, "both": 5.0, "receive": 30.0}
# The roles that each option is for, then its type, default, unit and meaning.
_OPTIONS: dict[tuple[str, ...], list[tuple[str, Any, Any, str, str]]] = {
    ("simulated", "both", "transmit"): [
        ("--piece-bytes", positive_int, 256, "N", "of the file in each packet"),
    ],
    ("simulated",): [
        ("--profile", str, "vehicular_a", "NAME", "the channel's delay profile"),
        ("--speed", positive_float, 60.0, "KMH", "speed in km/h, at 2 GHz"),
        ("--snr", float, 25.0, "DB", "signal-to-noise ratio per carrier"),
        ("--seed", non_negative_int, 0, "N", "picks the channel and the noise"),
    ],
    _RADIO: [
        ("--frequency", positive_float, None, "HZ", "use a cable, or a band you are licensed for"),
        ("--samp-rate", positive_float, 1e6, "HZ", "samples per second"),
        ("--tx-gain", float, 0.0, "DB", "above the radio's lowest"),
        ("--rx-gain", float, 0.0, "DB", "above the radio's lowest"),
    ],
    ("transmit",): [
        ("--copies", positive_int, 2, "N", "times that each piece is sent"),
        ("--modulation", str, "qpsk", "NAME", ", ".join(MODULATIONS)),
        ("--rate", str, None, "RATE", "the code rate, such as 3/4 (default: the lowest)"),
    ],
}
_NAMES: dict[tuple[str, ...], str] = {
    ("simulated", "both", "transmit"): "the sending end",
    ("simulated",): "the simulation",
    _RADIO: "a radio (--device)",
    ("transmit",): "--role transmit",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=InputFile, nargs="?", metavar="FILE", help="the file to send")
    add("--into", metavar="FOLDER", help="where the received file goes")
    add("--device", metavar="ARGS", help="UHD device arguments (default: simulate the channel)")
    add("--role", choices=_RADIO, default="both", help="the ends to run (default both)")
    add(
        "--coding",
        choices=["convolutional", "none"],
        default="convolutional",
        help="the same at both ends (default convolutional)",
    )
    add(
        "--wait",
        type=positive_float,
        metavar="S",
        help="give up after this much air time with nothing of the file "
        "(default 0.5 simulated, 5 on one radio, 30 for --role receive)",
    )
    for roles, options in _OPTIONS.items():
        group = parser.add_argument_group(f"for {_NAMES[roles]}")
        for flag, kind, default, unit, meaning in options:
            usual = "" if default is None else f" (default {default})"
            group.add_argument(flag, type=kind, metavar=unit, help=meaning + usual)


def run(args: argparse.Namespace) -> Report:
    role = _settle(args)
    simulated = role == "simulated"
    grid = scattered_grid() if simulated else scattered_grid(FFT_LEN, CP_LEN, args.samp_rate)
    format = frame_format(grid, coding=args.coding)
    if args.rate not in (None, *format.rates):
        raise ValueError(f"--rate is {args.rate}: it must be one of {', '.join(format.rates)}")
    with ExitStack() as stack:
        sender = receiver = None
        if role != "transmit":
            receiver = stack.enter_context(open_receiver(args.into))
        if role != "receive":
            sender = stack.enter_context(open_sender(args.file, args.piece_bytes))
        graph = Transfer(format)
        station = _connect(graph, role, args, sender, receiver)
        ending = f"nothing more came in {args.wait or 0:g} s"
        try:
            with Progress("Sending" if sender else "Receiving", 1) as progress:
                graph.carry(station, progress.update)
        except (KeyboardInterrupt, RadioStalledError) as stop:
            # A lone receiver cannot ask again, so what it has heard is kept.
            if sender or not (receiver and receiver.bytes_received):
                raise
            ending = str(stop) or "the command was interrupted"
        return _report(role, args, station, sender, receiver, ending, graph.problem())


def _settle(args: argparse.Namespace) -> str:
    """Refuses what the role cannot use, fills in the defaults, and returns the role."""
    if args.device is None and args.role != "both":
        raise ValueError(f"--role {args.role} needs --device: the simulation runs both ends")
    role: str = "simulated" if args.device is None else args.role
    if role != "receive" and args.file is None:
        raise ValueError("no FILE is given to send")
    if role == "receive" and args.file is not None:
        raise ValueError("--role receive takes no FILE: the name comes from the sender")
    if role != "transmit" and args.into is None:
        raise ValueError("no folder is given for the received file: set --into")
    for name in ("into", "wait", "plot"):
        if role == "transmit" and getattr(args, name) is not None:
            raise ValueError(f"--{name} was given, but --role transmit receives nothing")
    for roles, options in _OPTIONS.items():
        for flag, _, default, *_ in options:
            name = flag[2:].replace("-", "_")
            if getattr(args, name) is None:
                setattr(args, name, default)
            elif role not in roles:
                raise ValueError(f"{flag} is only for {_NAMES[roles]}")
    for flag, value, low, high in (
        ("--speed", args.speed, 0, 1000),
        ("--snr", args.snr, -20, 80),
        ("--seed", args.seed, 0, 2**63 - 1),
    ):
        if not low <= value <= high:
            raise ValueError(f"{flag} is {value}: it must be from {low} to {high}")
    if args.modulation not in MODULATIONS:
        raise ValueError(
            f"--modulation is {args.modulation}: it must be one of {', '.join(MODULATIONS)}"
        )
    args.wait = args.wait or _WAIT_SECONDS.get(role)
    return role


def _connect(
    graph: Transfer, role: str, args: argparse.Namespace, sender: Any, receiver: Any
) -> Station:
    if role == "simulated":
        return graph.simulate(
            sender,
            receiver,
            args.wait,
            max_doppler=doppler_shift(args.speed, _SIMULATED_FREQUENCY),
            profile=args.profile,
            snr_db=args.snr,
            seed=args.seed,
        )
    tuning = (args.frequency, args.samp_rate)
    sink = sender and open_usrp(args.device, True, *tuning, args.tx_gain)
    source = receiver and open_usrp(args.device, False, *tuning, args.rx_gain)
    if role == "transmit":
        return graph.transmit(sender, args.copies, MODULATIONS[args.modulation], args.rate, sink)
    if role == "receive":
        return graph.receive(receiver, args.wait, source)
    return graph.loop_back(sender, receiver, args.wait, sink, source)


def _report(
    role: str,
    args: argparse.Namespace,
    station: Station,
    sender: FileSender | None,
    receiver: FileReceiver | None,
    ending: str,
    problem: str | None,
) -> Report:
    offer = sender.offer if sender else receiver.offer if receiver else None
    data: dict[str, Any] = {
        "role": args.role,
        "device": args.device,
        "coding": args.coding,
        "name": offer and safe_name(offer.name),
        "bytes": offer and offer.size,
        "sha256": offer and offer.digest.hex(),
        "pieces": offer and offer.pieces,
        "pieces_sent": sender and sender.pieces_sent,
        "rounds": sender and sender.rounds,
        "seconds": station.seconds,
        **dict.fromkeys(["whole", "saved_as", "bytes_received", "missing", "goodput", "problem"]),
    }
    text = [f"{data['name']}: {offer.size} bytes, SHA-256 {data['sha256']}"] if offer else []
    if sender:
        text.append(
            f"Sent {sender.pieces_sent} pieces for its {sender.offer.pieces}, in {sender.rounds} "
            f"round{'s' * (sender.rounds != 1)} and {station.seconds:.3g} s of "
            f"{'simulated ' * (role == 'simulated')}air time"
        )
    if receiver is None or not isinstance(station, ReceivingStation):
        return Report([*text, "Only the receiver can tell whether it arrived."], data)

    delivery = receiver.finish()
    missing = delivery.missing.tolist()
    if receiver.offer is None:
        missing = offer and ([[0, offer.size]] if offer.size else [])
    data |= {
        "whole": delivery.whole,
        "saved_as": delivery.path and str(delivery.path),
        "bytes_received": receiver.bytes_received,
        "missing": missing,
        "problem": None if delivery.whole else problem,
    }
    if sender and delivery.whole and station.seconds:
        data["goodput"] = 8 * receiver.bytes_received / station.seconds
    history = [*station.history, (station.seconds, receiver.bytes_received)]
    return Report(
        [*text, *_outcome(delivery, data, ending)],
        data,
        partial(_draw, history, data["bytes"]),
        0 if delivery.whole else NOT_WHOLE,
    )


def _outcome(delivery: Delivery, data: dict[str, Any], ending: str) -> list[str]:
    if delivery.whole:
        speed = f" at {data['goodput'] / 1e6:.2f} Mbit/s" if data["goodput"] else ""
        lines = [f"Arrived whole{speed}, and saved as {delivery.path}"]
        if delivery.path and delivery.path.name != data["name"]:
            lines.append(f"{data['name']} was already there, and is unchanged.")
        return lines
    if data["missing"]:
        ranges = ", ".join(f"{first}-{end - 1}" for first, end in data["missing"])
        lines = [
            *textwrap.wrap(f"Missing bytes: {ranges}", 100, break_on_hyphens=False),
            f"Not whole: {data['bytes'] - data['bytes_received']} of {data['bytes']} bytes are "
            f"missing, and {ending}.",
        ]
    elif delivery.path:
        lines = ["Not whole: every piece arrived, but the SHA-256 differs from the sender's."]
    else:
        lines = ["No file arrived before --wait ran out. Both ends need the same --coding."]
    if delivery.path:
        lines.append(f"What arrived is in {delivery.path}, with zeros in any gaps.")
    return [*lines, f"Problem: {data['problem']}"] if data["problem"] else lines


def _draw(history: list[tuple[float, int]], size: int | None, figure: Figure) -> None:
    axes = figure.subplots()
    axes.plot([time for time, _ in history], [done / 1e3 for _, done in history], label="received")
    if size:
        axes.axhline(size / 1e3, color="k", linestyle=":", label="the whole file")
    axes.set(title="File transfer", xlabel="air time (s)", ylabel="kilobytes")
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend()
