# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's count of each tag, which also holds back repeats."""

import threading
from collections.abc import Sequence

from ..errors import InputError
from ..framing.packet import Packet
from ..links.interface import Profile
from ..senders.roster import Roster, Sender
from ..senders.table import closing_lines
from ..sinks.text import PacketWriter
from .report import Report


class SenderCount:
    def __init__(self, profiles: Sequence[Profile], report: Report, drop_repeats: bool) -> None:
        self._frames = [each.frame for each in profiles if _has_roles(each)]
        if drop_repeats and not any(frame.counter for frame in self._frames):
            raise InputError("--drop-repeats needs a frame that names its `counter` field")
        self._roster, self._drops_repeats = Roster(report.warn), drop_repeats
        self._lock = threading.Lock()  # each receiver calls from a thread of its own

    @property
    def has_senders(self) -> bool:
        return any(frame.sender for frame in self._frames)

    def before(self, write: PacketWriter, profile: Profile) -> PacketWriter:
        def take(packet: Packet) -> None:
            with self._lock:
                sender = self._roster.add(packet)
            if not (self._drops_repeats and sender and sender.is_copy):
                write(packet)

        return take if _has_roles(profile) else write

    def sender_of(self, packet: Packet) -> Sender | None:
        with self._lock:
            return self._roster.sender_of(packet)

    def lines(self, seconds: float) -> list[str]:
        """The standard frame always has a sender, but a table of one would add nothing."""
        with self._lock:
            is_standard = not any(frame.sends_roles for frame in self._frames)
            if is_standard and len({each.id for each in self._roster.senders()}) < 2:
                return []
            return closing_lines(self._roster, seconds)


def _has_roles(profile: Profile) -> bool:
    link, frame = profile.link, profile.frame
    is_used = not link.has_own_frame and link.needs_frame(profile.settings)
    return is_used and bool(frame.sender or frame.counter)
