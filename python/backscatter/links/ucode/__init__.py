# SPDX-License-Identifier: GPL-3.0-or-later
"""A run of alternating chips for a 1 and silence for a 0, as in Parks 2014."""

from dataclasses import replace

from ...framing.packet import Packet
from ..capabilities import FixedReceiver, TracedTag, Tracing
from ..envelope import CARRIER_KEYS
from ..excitation import carrier_if_steady
from ..interface import RADIO_RATES, Link, Profile, Surroundings, settings_of
from ..packet_keys import FRAME_KEYS
from ..reception import Reception
from ..sensing import HALF_TURN, lacking_steady_carrier
from ..sites import site_of
from .receiver import ucode_correlator, ucode_deframer, ucode_demodulator, ucode_receiver
from .settings import UcodeSettings
from .stages import UcodeStages
from .tag import player, switching, ucode_tag
from .theory import theory

__all__ = [
    "LINK",
    "ucode_correlator",
    "ucode_deframer",
    "ucode_demodulator",
    "ucode_receiver",
    "ucode_tag",
]

SIMULATED_SAMPLES_PER_CHIP, LEAST_SIMULATION_RATE = 10, 100e3
SIMULATION_TAG_DB = -14


def _surroundings(profile: Profile) -> Surroundings:
    settings = settings_of(profile, UcodeSettings)
    needed = SIMULATED_SAMPLES_PER_CHIP * max(settings.chip_rates)
    rate = max(LEAST_SIMULATION_RATE, needed + 2 * abs(settings.offset))
    radio_rate = max(rate, RADIO_RATES[-1])
    return Surroundings(
        settings.carrier,
        settings.offset,
        min(settings.channel_width, radio_rate),
        rate,
        radio_rate,
        conditions={"tag_db": SIMULATION_TAG_DB, **site_of(settings.carrier)},
    )


def _tags(profile: Profile) -> list[Profile]:
    settings = settings_of(profile, UcodeSettings)
    return [
        replace(profile, settings=replace(settings, chip_rate=rate, other_chip_rates=()))
        for rate in settings.chip_rates
    ]


def _lacking_for_trace(reception: Reception) -> str:
    return lacking_steady_carrier(reception, settings_of(reception.profile, UcodeSettings).carrier)


def _traced_tag(_: Profile, packet: Packet) -> TracedTag:
    return TracedTag(packet.get("sender"), packet["chip_rate_hz"] / 2)


LINK: Link = Link(
    name="ucode",
    default_settings=UcodeSettings(),
    stages=UcodeStages,
    receiver=ucode_receiver,
    tag=ucode_tag,
    surroundings=_surroundings,
    theory=theory,
    switching=switching,
    excitation=carrier_if_steady,
    player=player,
    keys=(*FRAME_KEYS, "ebn0_db", "chip_rate_hz", "level_dbfs", "path_db", *CARRIER_KEYS),
    tags=_tags,
    receivable_by=(FixedReceiver.ENVELOPE_DETECTOR,),
    tracing=Tracing(HALF_TURN, _lacking_for_trace, _traced_tag),
)
