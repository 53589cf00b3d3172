# SPDX-License-Identifier: GPL-3.0-or-later
"""On-off keying of a carrier's envelope, as in Daskalakis 2017 and Liu 2013."""

import math

from ..capabilities import FixedReceiver, Tracing
from ..envelope import CARRIER_KEYS, MIN_CHANNEL_SAMPLES_PER_CHIP, WIDE_CARRIERS
from ..excitation import carrier_if_steady
from ..frame_tag import chip_player, chip_switching
from ..interface import (
    RADIO_RATES,
    Intake,
    Link,
    Profile,
    Surroundings,
    radio_rate_for,
    settings_of,
)
from ..packet_keys import FRAME_KEYS
from ..reception import Reception
from ..sensing import WHOLE_TURN, lacking_steady_carrier
from ..sites import site_of
from .receiver import ook_deframer, ook_demodulator, ook_receiver
from .settings import OOK_DETECTOR, OokSettings
from .stages import OokStages
from .tag import ook_tag
from .theory import theory

__all__ = ["LINK", "ook_deframer", "ook_demodulator", "ook_receiver", "ook_tag"]

SIMULATION_RATE_STEP = 256e3
WIDE_SIMULATION_RATE = 2e6
# A fast tag is simulated with less noise, so that its bits keep their energy.
USUAL_CNR_DB, USUAL_STEADY_BIT_RATE = 30, 10e3


def _surroundings(profile: Profile) -> Surroundings:
    settings = settings_of(profile, OokSettings)
    site = dict(site_of(settings.carrier))
    if settings.carrier == "steady" and settings.bit_rate > USUAL_STEADY_BIT_RATE:
        site["cnr_db"] = round(
            USUAL_CNR_DB + 10 * math.log10(settings.bit_rate / USUAL_STEADY_BIT_RATE)
        )
    if settings.polarity != "auto":
        site["tag_phase"] = 180 * (settings.polarity == "inverted")
    if settings.carrier in WIDE_CARRIERS:
        rate = max(WIDE_SIMULATION_RATE, MIN_CHANNEL_SAMPLES_PER_CHIP * settings.chip_rate)
        radio_rate = max(rate, RADIO_RATES[-1])
        return Surroundings(
            settings.carrier, settings.offset, radio_rate, rate, radio_rate, conditions=site
        )
    band = 2 * abs(settings.offset) + settings.channel_width
    rate = SIMULATION_RATE_STEP * math.ceil(band / SIMULATION_RATE_STEP)
    return Surroundings(
        settings.simulated_carrier,
        settings.offset,
        settings.channel_width,
        rate,
        radio_rate_for(band),
        conditions=site,
    )


def _lacking_for_trace(reception: Reception) -> str:
    return lacking_steady_carrier(reception, settings_of(reception.profile, OokSettings).carrier)


LINK: Link = Link(
    name="ook",
    default_settings=OokSettings(),
    stages=OokStages,
    receiver=ook_receiver,
    detectors=OOK_DETECTOR,
    tag=ook_tag,
    surroundings=_surroundings,
    theory=theory,
    switching=chip_switching,
    intake=lambda profile: Intake(envelope_chip_rate=settings_of(profile, OokSettings).chip_rate),
    excitation=carrier_if_steady,
    player=chip_player,
    keys=(*FRAME_KEYS, "ebn0_db", "level_dbfs", "tag_db", "stations", "path_db", *CARRIER_KEYS),
    receivable_by=(FixedReceiver.ENVELOPE_DETECTOR,),
    tracing=Tracing(WHOLE_TURN, _lacking_for_trace),
)
