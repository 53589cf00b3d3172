# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags that have been heard, each with its counts. It goes by the packets alone."""

import math
from collections import OrderedDict, deque
from collections.abc import Callable
from statistics import median
from typing import Any

from ..framing.packet import Packet, is_good
from .losses import LossCounter
from .pace import Heard

MOST_SENDERS = 1000  # and as many again that are in doubt
LEVEL_KEYS = ("snr_db", "tag_db", "level_dbfs")
RECENT_PACKETS = 15
SURE_DOUBT = 1e-3  # the chance that all of a sender's packets are wrong

Row = dict[str, Any]


class Sender:
    def __init__(self, packet: Packet) -> None:
        self.profile, self.id = packet.get("profile"), packet.get("sender")
        self.packets = self.repeats = 0
        self.is_sure = self.id is None
        self.is_copy = False  # its last packet was the one before over again
        self.first_time = self.last_time = packet["time"]
        self._doubt, self._payloads = 1.0, deque[bytes](maxlen=RECENT_PACKETS)
        self._levels: deque[tuple[float | None, ...]] = deque(maxlen=RECENT_PACKETS)
        self._last_utc: float | None = None
        self._duration = 0.0
        self._counter: LossCounter | None = None

    def add(self, packet: Packet, epoch: int) -> None:
        self.packets += 1
        self.last_time, self._last_utc = packet["time"], packet.get("utc")
        self._duration = packet.get("duration") or 0
        self._levels.append(tuple(map(packet.get, LEVEL_KEYS)))
        # Without a check, one wrong bit makes a sender that does not exist.
        self._doubt *= 1 - (packet.get("confidence") or 1)
        is_checked = bool(packet.get("crc_ok"))
        self.is_sure |= is_checked or (self.packets > 1 and self._doubt < SURE_DOUBT)
        self.is_copy = False
        if packet.get("counter") is None or not (modulus := packet.get("counter_modulus")):
            return
        if not self._counter or self._counter.modulus != modulus:
            self._counter = LossCounter(modulus)
        # `time` leaves out the outages of a radio, through which the tag goes on.
        time = self._last_utc or self.last_time
        heard = Heard(time, packet["counter"], self._duration, is_checked, epoch)
        if self._counter.is_repeat(heard):
            self._counter.add_repeat(heard)
            self.repeats += 1
            self.is_copy = packet["payload"] in self._payloads
        else:
            self._counter.add(heard)
            self._payloads.clear()
        self._payloads.append(packet["payload"])

    @property
    def has_counter(self) -> bool:
        return self._counter is not None

    def row(self) -> Row:
        losses = self._counter and self._counter.losses()
        pace = self._counter and self._counter.pace
        levels = (
            [level for level in column if level is not None]
            for column in zip(*self._levels, strict=True)
        )
        return {
            "profile": self.profile,
            "sender": self.id,
            "packets": self.packets,
            "lost": losses and losses.lost,
            "lost_is_exact": losses and losses.is_exact,
            "repeats": losses and self.repeats,
            "restarts": losses and losses.restarts,
            "wrong": losses and losses.wrong,
            "period": pace.period if pace and pace.is_steady else None,
            **{
                key: round(median(known), 1) if known else None
                for key, known in zip(LEVEL_KEYS, levels, strict=True)
            },
            "first_time": self.first_time,
            "last_time": self.last_time,
            "last_utc": self._last_utc,
        }

    def overdue(self, now: float) -> int:
        """How many more frames it would surely have sent by now, if it had kept its period."""
        if not (self._counter and (pace := self._counter.pace).is_steady):
            return 0
        periods = max(0, now - self.last_time - self._duration) / pace.period
        return max(0, math.floor(periods - pace.slack(periods)))


class Roster:
    """`warn` hears when it first forgets a sender. Those in doubt never push out the others."""

    def __init__(self, warn: Callable[[str], None] = lambda _: None) -> None:
        self._warn, self._epoch = warn, 0
        self._sure: OrderedDict[object, Sender] = OrderedDict()  # the longest silent first
        self._doubted: OrderedDict[object, Sender] = OrderedDict()
        self.forgotten = self.doubted_packets = 0

    def add(self, packet: Packet) -> Sender | None:
        """None for a bad frame, or one that says neither whose it is nor which."""
        if packet.get("sender", packet.get("counter")) is None or not is_good(packet):
            return None
        key = _key(packet)
        if not (sender := self._sure.pop(key, None)):
            sender = self._doubted.pop(key, None) or Sender(packet)
        doubted_before = 0 if sender.is_sure else sender.packets
        sender.add(packet, self._epoch)
        self.doubted_packets += -doubted_before if sender.is_sure else 1
        home = self._sure if sender.is_sure else self._doubted
        home[key] = sender
        if len(home) > MOST_SENDERS:
            home.popitem(last=False)
            self.forgotten += 1
            if self.forgotten == 1:
                self._warn(
                    f"there are over {MOST_SENDERS} senders, so those that have been silent for "
                    "longest are forgotten, and count from 0 if they come back"
                )
        return sender

    def sender_of(self, packet: Packet) -> Sender | None:
        """Of a packet that was added, unless that sender is in doubt."""
        return self._sure.get(_key(packet)) if is_good(packet) else None

    def note_unseen_packets(self) -> None:
        """Some were received but not given to `add`, so gaps up to now are no losses."""
        self._epoch += 1

    def senders(self) -> list[Sender]:
        def order(each: Sender) -> tuple[str, int]:
            number = int.from_bytes(each.id, "big") if isinstance(each.id, bytes) else each.id
            return str(each.profile), number or 0

        return sorted(self._sure.values(), key=order)


def _key(packet: Packet) -> tuple[object, object]:
    return packet.get("profile"), packet.get("sender")


def id_text(sender: object) -> str | None:
    """In digits alone. None for what is no number, which a block of the user's might send."""
    if isinstance(sender, bytes) and sender:
        return f"0x{sender.hex()}"
    return str(sender) if type(sender) is int else None
