# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts of a real tag, whose frames nobody has listed."""

from abc import ABC, abstractmethod
from array import array
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..framing.packet import Packet, is_good
from ..senders.roster import Roster
from ..values import count
from .beat import LEAST_GAPS, Beat
from .mismatch import Mismatch
from .tally import Tally

MOST_REPEATS = 0.05  # of the packets
LEAST_OF_ONE_SENDER = 0.8  # of the packets, for a beat. Bit errors make a few others


@dataclass(frozen=True)
class Count:
    """Each frame is right, lost, or one of the two kinds here."""

    tally: Tally
    accepted_wrong: int  # came out as good, with other bits
    rejected: int  # was heard, but failed a check or was too uncertain
    surplus: int  # good packets beyond the number that was sent
    sent: int | None
    beat: Beat | None
    basis: str = ""  # of the beat, if that is not the frames' times
    is_mixed: bool = False  # of several senders, whose gaps are no beat

    def __str__(self) -> str:
        frames = count(self.tally.frames, "frame")
        if self.beat:
            frames += f" ({self.basis or f'one every {self.beat.period:.3g} s'})"
        elif self.sent is None:
            frames += " (only those found; --sent counts the rest)"
        rejected = f"{self.rejected} failed a check or were too uncertain, " * bool(self.rejected)
        return (
            f"Of {frames}, {self.tally.right} came out right, {self.accepted_wrong} had errors, "
            f"{rejected}and {self.tally.lost} went unheard"
        )


class Expectation(ABC):
    """What a tag should send. It takes the packets of a receiver that has `keep_bad`."""

    stranger = ""  # follows "Left out 3 packets"

    def __init__(
        self, compared_bits: int, sender_of: Callable[[Packet], object] = lambda _: None
    ) -> None:
        self._sender_of, self._senders = sender_of, Counter[object]()
        self.others, self.mismatch = 0, Mismatch()
        self._bits, self._right_bits = compared_bits, 0
        self._times, self._errors = array("d"), array("l")
        self._roster, self._numbered = Roster(), Counter[object]()  # packets, by sender
        self._is_good, self._is_credible = array("b"), array("b")

    @abstractmethod
    def count(self, packet: Packet) -> int | None:
        """Its wrong bits; None if it is no frame of this tag."""

    def _note(self, packet: Packet, errors: int, data_bits: int, is_alike: bool = True) -> None:
        """A rejected frame may be mere noise, unless it `is_alike` to the expected one."""
        self._times.append(packet["utc" if "utc" in packet else "time"])
        self._errors.append(errors)
        self._is_good.append(good := is_good(packet))
        if good and (sender := self._sender_of(packet)) is not None:
            self._senders[sender] += 1
        self._is_credible.append(good or is_alike)
        self._right_bits += data_bits * (good and not errors)

    def _note_counter(self, packet: Packet) -> None:
        if "counter" in packet and (sender := self._roster.add(packet)):
            self._numbered[sender.id] += 1

    def _leave_out(self, packet: Packet) -> None:
        """If it is this tag's all the same, the gap that it leaves in the count is no loss."""
        self.others += 1
        if "counter" in packet:
            self._roster.add(packet)

    def _by_counter(self) -> tuple[Beat, str] | None:
        """With the mean period. A counter says nothing of how many repeats were lost."""
        rows = [each.row() for each in self._roster.senders() if each.id in self._numbered]
        rows = [row for row in rows if row["lost"] is not None]
        packets = sum(self._numbered[row["sender"]] for row in rows)
        if packets <= LEAST_GAPS or sum(row["repeats"] for row in rows) > MOST_REPEATS * packets:
            return None
        frames = packets + sum(row["lost"] - row["wrong"] - row["repeats"] for row in rows)
        seconds = max(row["last_time"] for row in rows) - min(row["first_time"] for row in rows)
        is_exact = all(row["lost_is_exact"] for row in rows)
        basis = "by the counter" + ", which may have hidden more" * (not is_exact)
        return Beat(seconds / max(1, frames - 1), frames), basis

    def result(self, sent: int | None) -> Count:
        """Without `sent`, the counter or the beat gives it, or else only the frames heard count."""
        times, errors = np.array(self._times), np.array(self._errors, int)
        good, credible = np.array(self._is_good, bool), np.array(self._is_credible, bool)
        beat, basis = None, ""
        packets = self._senders.values()
        is_mixed = max(packets, default=0) < LEAST_OF_ONE_SENDER * sum(packets)
        if sent is None:
            beat, basis = self._by_counter() or (None if is_mixed else Beat.of(times[credible]), "")
        if basis:  # a rejected frame's sender is not known, and the counter has counted it if ours
            credible = good
        may_count = credible | (sent is not None)
        if beat:
            may_count = (times >= times[credible].min()) & (times <= times[credible].max())
        frames = sent if sent is not None else max(beat.frames if beat else 0, int(credible.sum()))
        right = int(np.sum(good & (errors == 0)))
        surplus, frames = max(0, int(good.sum()) - frames), max(frames, right)
        # If more were found than sent, the least likely of them were no frames of this tag.
        order = np.lexsort((errors, ~good))
        heard = order[may_count[order]][:frames]
        found = Tally(
            frames=len(heard),
            right=right,
            bits=len(heard) * self._bits,
            right_bits=self._right_bits,
            errors=float(errors[heard].sum()),
            squared_errors=float(np.sum(errors[heard] ** 2)),
        )
        total = found.with_lost(frames - len(heard), self._bits)
        accepted = int(good[heard].sum())
        total = replace(total, wrong=int(good.sum()) - right)
        return Count(
            total, accepted - right, len(heard) - accepted, surplus, sent, beat, basis, is_mixed
        )
