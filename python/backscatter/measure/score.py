# SPDX-License-Identifier: GPL-3.0-or-later
"""Comparing packets with the frames that were sent."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from ..framing.packet import Packet
from ..links.schedule import SentFrame


@dataclass(frozen=True)
class Score:
    sent: int = 0
    right: int = 0
    wrong: int = 0  # came out, but was not sent so, or not then, or came out twice

    def __add__(self, other: "Score") -> "Score":
        return Score(self.sent + other.sent, self.right + other.right, self.wrong + other.wrong)


def score(sent: Sequence[SentFrame], packets: Sequence[Packet]) -> Score:
    """A packet is right if it has a frame's payload and starts within half a frame of it."""
    windows = [frame.time - frame.duration / 2 for frame in sent]
    heard = set()
    for packet in packets:
        index = bisect_right(windows, packet["time"]) - 1
        is_timely = index >= 0 and packet["time"] < windows[index] + sent[index].duration
        if is_timely and packet["payload"] == sent[index].payload:
            heard.add(index)
    return Score(len(sent), len(heard), len(packets) - len(heard))
