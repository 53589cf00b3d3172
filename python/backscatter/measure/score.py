# SPDX-License-Identifier: GPL-3.0-or-later
"""Comparing packets with the frames that were sent."""

from bisect import bisect_right
from collections import defaultdict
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
    unheard: dict[bytes, list[SentFrame]] = defaultdict(list)
    for frame in sorted(sent, key=lambda frame: frame.time):
        unheard[frame.payload].append(frame)
    right = 0
    for packet in packets:
        frames = unheard[packet["payload"]]
        after = bisect_right(frames, packet["time"], key=lambda frame: frame.time)
        for index in range(max(0, after - 1), min(after + 1, len(frames))):
            if abs(frames[index].time - packet["time"]) < frames[index].duration / 2:
                del frames[index]
                right += 1
                break
    return Score(len(sent), right, len(packets) - right)
