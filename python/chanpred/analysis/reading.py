# SPDX-License-Identifier: GPL-3.0-or-later
"""How a recording was read, for the head of a report."""

from typing import Any

from ..recordings.samples import Recording

_MOST_GAPS_LISTED = 100


def summary(recording: Recording) -> str:
    """Its format, rate and length, in a phrase."""
    tuned = f" at {recording.center_frequency / 1e6:.9g} MHz" if recording.center_frequency else ""
    return (
        f"{recording.container}, {recording.seconds:.4g} s of {recording.encoding.name}"
        f"{' with I and Q swapped' * recording.swap_iq}, {recording.samp_rate / 1e6:.9g} MS/s "
        f"(from {recording.rate_source}){tuned}"
    )


def describe_reading(
    recording: Recording, found: int, stop: int
) -> tuple[list[str], dict[str, Any]]:
    """Lines of text, and the same for JSON. The analysis ran from sample `found` up to `stop`."""
    rate, gaps = recording.samp_rate, recording.gaps
    lost = sum(gap.lost for gap in gaps)
    listed = [
        {
            "start_seconds": recording.time_of(gap.sample) - gap.lost / rate,
            "seconds": gap.lost / rate,
        }
        for gap in gaps[:_MOST_GAPS_LISTED]
    ]
    begin, end = recording.time_of(found), recording.time_of(stop - 1) + 1 / rate
    losses = "the file states no gaps"
    if gaps:
        losses = (
            f"{lost} more ({lost / rate:.4g} s) were lost in {len(gaps)} gap{'s' * (len(gaps) > 1)}"
            f", the first at {listed[0]['start_seconds']:.6g} s"
        )
    lines = [
        summary(recording),
        f"It holds {len(recording)} samples; {losses}.",
        f"The signal was found at {begin:.6g} s, and the analysis ends at {end:.6g} s.",
    ]
    return lines, {
        "container": recording.container,
        "format": recording.encoding.name,
        "swap_iq": recording.swap_iq,
        "samp_rate": rate,
        "samp_rate_source": recording.rate_source,
        "samples": len(recording),
        "seconds": recording.seconds,
        "gap_count": len(gaps),
        "lost_samples": lost,
        "gaps": listed,
        "signal_found_seconds": begin,
    }
