# SPDX-License-Identifier: GPL-3.0-or-later
"""What only some links can do. Shared code asks for these, and never for a link's name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

from ..framing.packet import Packet

if TYPE_CHECKING:
    from .interface import Profile
    from .reception import Reception

Column = tuple[str, str, str]  # key, heading, format


class FixedReceiver(Enum):
    """Hardware that gives no samples, but demodulates one kind of signal itself."""

    FM_RADIO = auto()
    BLUETOOTH = auto()
    ENVELOPE_DETECTOR = auto()


@dataclass(frozen=True)
class TableFormat:
    """For packets whose keys vary, so that the first cannot set a table's columns."""

    fits: Callable[[Packet], bool]  # a sink has only the packet to tell its link by
    keys: tuple[str, ...]  # all that they can have, with a field as `fields.NAME`
    columns: tuple[Column, ...]  # on a terminal, in place of the usual ones
    time_decimals: int = 4


@dataclass(frozen=True)
class PcapFormat:
    protocol: str  # as in "pcap is for Bluetooth packets"
    link_type: int  # libpcap's LINKTYPE_ value
    snap_length: int  # bytes in the longest record
    fits: Callable[[Packet], bool]
    record: Callable[[Packet], bytes]


@dataclass(frozen=True)
class Listing:
    """A table for the monitor. The first column names each row, and the others are numbers."""

    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    warning: str = ""


@dataclass(frozen=True)
class Reporting:
    """How a link's results are shown and stored, where the usual way does not suit."""

    table: TableFormat | None = None
    pcap: PcapFormat | None = None
    # From a `status` message and the sample rate; None if the message is another link's.
    listing: Callable[[Mapping[str, Any], float], Listing | None] = lambda status, rate: None
    # From its receiver: the warnings that are certain before a live input ends.
    notices: Callable[[Any], list[str]] = lambda receiver: []
    caveat: str = ""  # a sentence on what it cannot decode, for when only noise was found


@dataclass(frozen=True)
class Learning:
    """A receiver measures its tag, and `--save-profile` keeps the result as settings."""

    is_possible: Callable[[Any], bool]  # for this receiver, with its inputs and detector
    settings: Callable[[Any], Mapping[str, object]]  # from it; empty if it has learnt nothing
    subject: str  # follows "Saved" and "no frame showed"
    needs: str  # follows "--save-profile is for"
    cure: str  # if nothing was learnt


class TracedTag(NamedTuple):
    """What keeps a tag's trace apart from the others."""

    sender: object = None
    tone_hz: float | None = None


@dataclass(frozen=True)
class Tracing:
    """Its packets have `path_db` and `tag_phase`. Its deframer may add points within them."""

    period: float  # of the phase, in degrees
    # What a reception of IQ lacks for a phase, to follow "needs"; or nothing.
    lacking: Callable[["Reception"], str] = lambda _: ""
    # None if the packet does not say whose it is.
    tag_of: Callable[["Profile", Packet], TracedTag | None] = lambda _, packet: TracedTag(
        packet.get("sender")
    )
