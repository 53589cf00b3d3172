# SPDX-License-Identifier: GPL-3.0-or-later
"""The closing summary: what became of every candidate, and why there were no packets."""

from collections.abc import Mapping

from ..errors import InputError
from ..links.interface import Link, Receiver
from ..links.outcomes import STAGES
from .console import count, duration, say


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
