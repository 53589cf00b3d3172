# SPDX-License-Identifier: GPL-3.0-or-later
"""The closing summary: what became of every candidate, and why packets were lost."""

from collections import deque
from collections.abc import Callable
from statistics import median

from ..framing.packet import Packet, is_good
from ..links import hints
from ..links.interface import Profile, Receiver
from ..links.outcomes import STAGES
from ..values import count, duration

REMEMBERED_PACKETS = 255


def summary_of(receiver: Receiver, seconds: float) -> list[str]:
    outcomes = receiver.outcomes()
    failed = [stage for stage in STAGES if outcomes.get(stage)]
    line = (
        f"{count(outcomes.get('packet', 0), 'packet')} from "
        f"{count(sum(outcomes.values()), 'candidate')} in {duration(seconds)} of input"
    )
    if failed:
        line += "; rejected: " + ", ".join(f"{outcomes[s]} {STAGES[s]}" for s in failed)
    return [*receiver.describe().splitlines(), line]


class Evidence:
    """What a run shows of one profile's losses. It passes each packet on to `write`."""

    def __init__(self, profile: Profile, write: Callable[[Packet], None]) -> None:
        self._profile, self._write = profile, write
        self._clock_errors: deque[float] = deque(maxlen=REMEMBERED_PACKETS)

    def __call__(self, packet: Packet) -> None:
        if is_good(packet) and (ppm := packet.get("clock_error_ppm")) is not None:
            self._clock_errors.append(ppm * 1e-6)
        self._write(packet)

    def hint(self, receiver: Receiver, doubt: str = "") -> str:
        """Empty if all is well, or if the receiver's own warnings say what is not."""
        outcomes = receiver.outcomes()
        if receiver.warnings():
            return ""
        if not outcomes.get("packet"):
            return f"No packets: {hints.why_none(self._profile, outcomes, receiver.hint(), doubt)}."
        clock_error = median(self._clock_errors) if self._clock_errors else None
        why = hints.why_few(self._profile, outcomes, clock_error)
        return why and f"{why}."
