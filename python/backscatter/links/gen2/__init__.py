# SPDX-License-Identifier: GPL-3.0-or-later
"""EPC Gen2 UHF RFID (ISO/IEC 18000-63), as a listener beside the reader hears it."""

from typing import TYPE_CHECKING

from ..capabilities import Reporting, Tracing
from ..excitation import refused
from ..interface import RADIO_RATES, Link, Profile, Surroundings, settings_of
from ..sensing import WHOLE_TURN
from ..sites import RFID_READER
from .inventory import listing
from .listening_tags import rfid_tags
from .messages import Epcs
from .packets import FIELDS, KEYS, TABLE, epc_of, is_epc_reply, traced_tag
from .reader.block import rfid_reader
from .receiver import Gen2Stages, gen2_receiver
from .senders import gen2_reader, gen2_tag, switching
from .settings import Gen2Settings
from .theory import theory

if TYPE_CHECKING:
    import click

__all__ = ["LINK", "gen2_reader", "gen2_receiver", "gen2_tag", "rfid_reader", "rfid_tags"]

RADIO_RATE = RADIO_RATES[-1]
FAST_RATE, FAST_LINK_HZ = 4e6, 400e3
# With the tags at their default -20 dB, this gives Miller-4 at 250 kHz an Eb/N0 of 24 dB.
CONDITIONS = {**RFID_READER, "echoes": 0, "cnr_db": 45, "tag_phase": "random"}


def _surroundings(profile: Profile) -> Surroundings:
    is_fast = settings_of(profile, Gen2Settings).link_frequency > FAST_LINK_HZ
    rate = FAST_RATE if is_fast else RADIO_RATE
    return Surroundings("steady", 0, RADIO_RATE, rate, RADIO_RATE, conditions=CONDITIONS)


def _tags(profile: Profile) -> list[Profile]:
    count = settings_of(profile, Gen2Settings).tags
    return [profile.changed({"tag_index": index}) for index in range(count)]


def _commands() -> list["click.Command"]:
    from .reader.command import inventory

    return [inventory]


LINK: Link = Link(
    name="gen2",
    default_settings=Gen2Settings(),
    stages=Gen2Stages,
    receiver=gen2_receiver,
    tag=gen2_tag,
    surroundings=_surroundings,
    theory=theory,
    switching=switching,
    keys=KEYS,
    field_names=lambda _: FIELDS,
    payload_rules=lambda profile: Epcs(settings_of(profile, Gen2Settings).tags),
    tags=_tags,
    carrier=gen2_reader,
    excitation=refused("only listens; to send commands to tags, use `gr_backscatter inventory`"),
    has_own_frame=True,
    is_frame=is_epc_reply,
    sender_of=epc_of,
    tracing=Tracing(WHOLE_TURN, tag_of=traced_tag),
    reporting=Reporting(table=TABLE, listing=listing, notices=gen2_receiver.notices),
    commands=_commands,
)
