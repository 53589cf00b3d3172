# SPDX-License-Identifier: GPL-3.0-or-later
"""Line-coded chips heard by two antennas, which cancel the carrier, as in Parks 2014."""

from ..capabilities import FixedReceiver
from ..excitation import carrier_if_steady
from ..frame_tag import ChipTag, chip_player, chip_switching
from ..interface import Intake, Link, Profile, Surroundings, settings_of
from ..packet_keys import FRAME_KEYS
from ..sites import site_of
from .receiver import umo_deframer, umo_demodulator, umo_receiver
from .settings import SAMPLES_PER_CHIP, UmoSettings
from .stages import UmoStages
from .theory import theory

__all__ = ["LINK", "umo_deframer", "umo_demodulator", "umo_receiver", "umo_tag"]

LEAST_USUAL_RATE = 2e6


class umo_tag(ChipTag):
    """Line-coded frames as a switch waveform from 0 to 1. See __init__ for the arguments."""

    settings_kind = UmoSettings


def _surroundings(profile: Profile) -> Surroundings:
    settings = settings_of(profile, UmoSettings)
    needed = SAMPLES_PER_CHIP * settings.chip_rate
    rate = max(LEAST_USUAL_RATE, needed)
    return Surroundings(
        settings.carrier,
        0,
        rate,
        rate,
        rate,
        least_rate=needed,
        conditions=site_of(settings.carrier),
    )


LINK: Link = Link(
    name="umo",
    default_settings=UmoSettings(),
    stages=UmoStages,
    receiver=umo_receiver,
    tag=umo_tag,
    surroundings=_surroundings,
    theory=theory,
    switching=chip_switching,
    excitation=carrier_if_steady,
    player=chip_player,
    keys=(*FRAME_KEYS, "ebn0_db"),
    intake=lambda _: Intake(antennas=2),
    receivable_by=(FixedReceiver.ENVELOPE_DETECTOR,),
)
