# SPDX-License-Identifier: GPL-3.0-or-later
"""The closing summary: what became of every candidate, and why there were no packets."""

from collections.abc import Mapping

from ..errors import InputError
from ..links.interface import Link, Receiver
from .console import count, duration, say

# stage: (what it is called, what it suggests), in the order that a frame passes them
STAGES = {
    "noise": ("no clearer than noise", ""),
    "excitation": (
        "from the exciter",
        "only the exciter was heard; check that the tag's channel is in the capture",
    ),
    "cut_off": (
        "cut off",
        "the input ends, or loses samples, in the middle of a frame",
    ),
    "coding": (
        "lost after the sync word",
        "the sync word is there, but no valid frame follows; check its length and line_code",
    ),
    "sync": (
        "with a wrong sync word",
        "a tag is there, but its sync word differs; check sync and line_code",
    ),
    "header": (
        "with a bad header",
        "frames were found, but their headers are wrong; unless the tag is too weak, check its "
        "rate, the frame's layout and bit_order",
    ),
    "uncertain": (
        "too weak to trust",
        "frames were found, but too weak to trust without a CRC; --keep-bad shows them",
    ),
    "crc": (
        "with a bad CRC",
        "frames were found, but every CRC failed; unless the tag is too weak, check the CRC's "
        "settings and bit_order; --keep-bad shows them",
    ),
}


def summarise(receiver: Receiver, seconds: float, link: Link, wants_sound: bool = False) -> None:
    if found := receiver.describe():
        say(found)
    outcomes = receiver.outcomes()
    packets = outcomes.get("packet", 0)
    failed = [stage for stage in STAGES if outcomes.get(stage)]
    line = (
        f"{count(packets, 'packet')} from {count(sum(outcomes.values()), 'candidate')} "
        f"in {duration(seconds)} of input"
    )
    if failed:
        line += "; rejected: " + ", ".join(f"{outcomes[s]} {STAGES[s][0]}" for s in failed)
    say(line)
    if not (packets or wants_sound or receiver.warnings()):
        say(f"No packets: {_likeliest_cause(outcomes, link)}.")


def conclude(receiver: Receiver) -> None:
    """Inputs that do not suit the profile are unusable, unless packets came all the same."""
    for warning in receiver.warnings():
        if not receiver.outcomes().get("packet"):
            raise InputError(warning)
        say(f"warning: {warning}")


def _likeliest_cause(outcomes: Mapping[str, int], link: Link) -> str:
    telling = [stage for stage in reversed(STAGES) if outcomes.get(stage) and STAGES[stage][1]]
    if not telling:
        return f"no sync word stood out from the noise; {link.no_signal_hint}"
    return STAGES[max(telling, key=outcomes.__getitem__)][1]
