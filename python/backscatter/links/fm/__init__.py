# SPDX-License-Identifier: GPL-3.0-or-later
"""A subcarrier that is frequency-modulated with tones or sound, as in Wang 2017."""

import math

from ..capabilities import FixedReceiver, Tracing
from ..interface import Intake, Link, Profile, Sound, Surroundings, radio_rate_for, settings_of
from ..packet_keys import FRAME_KEYS
from ..reception import Reception
from ..sensing import HALF_TURN, SENSING_KEYS, lacking_for_phase
from ..sites import FM_STATION
from .receiver import LEARNING, fm_deframer, fm_demodulator, fm_receiver
from .settings import FmSettings
from .stages import AUDIO_RATE, FmStages
from .switching import player, switching
from .tag import fm_sound_tag, fm_tag
from .theory import theory
from .tones import TONE_PLANS

__all__ = ["LINK", "fm_deframer", "fm_demodulator", "fm_receiver", "fm_sound_tag", "fm_tag"]

SIMULATION_RATE_STEP = 480e3
CHANNEL_HALF_WIDTH_HZ = 170e3  # the station's deviation and the tag's together
# With the tag at its default -20 dB, each sideband then has 80 dB-Hz: enough for sound.
SIMULATION_CNR_DB = 57


def _surroundings(profile: Profile) -> Surroundings:
    settings = settings_of(profile, FmSettings)
    width = 2 * (abs(settings.shift) + CHANNEL_HALF_WIDTH_HZ)
    band = 2 * abs(settings.offset) + width
    stereo_station = "fm-mono" if settings.pilot else "fm-talk"
    return Surroundings(
        stereo_station if settings.mode == "stereo" else "fm",
        settings.offset,
        width,
        SIMULATION_RATE_STEP * math.ceil(band / SIMULATION_RATE_STEP),
        radio_rate_for(band),
        least_rate=band,
        conditions={"cnr_db": SIMULATION_CNR_DB, **FM_STATION},
    )


def _intake(profile: Profile) -> Intake:
    mode = settings_of(profile, FmSettings).mode
    return Intake(audio_channels=2 if mode == "stereo" else 1, takes_pair=mode == "cooperative")


def _variants(profile: Profile) -> list[dict[str, object]]:
    """An overlay's tones are those of the paper, at any of its rates."""
    settings = settings_of(profile, FmSettings)
    rates = TONE_PLANS if settings.mode == "overlay" else ()
    return [{"bit_rate": rate} for rate in rates if rate != settings.bit_rate]


def _lacking_for_trace(reception: Reception) -> str:
    settings = settings_of(reception.profile, FmSettings)
    holds_all = abs(settings.offset) + abs(settings.shift) < reception.sample_rate / 2
    return lacking_for_phase(reception, holds_all, "the station and both sidebands in one capture")


LINK: Link = Link(
    name="fm",
    default_settings=FmSettings(),
    stages=FmStages,
    receiver=fm_receiver,
    tag=fm_tag,
    surroundings=_surroundings,
    theory=theory,
    switching=switching,
    player=player,
    keys=(*FRAME_KEYS, "repeats", "matched", "level_dbfs", "station_dbfs", *SENSING_KEYS),
    intake=_intake,
    variants=_variants,
    receivable_by=(FixedReceiver.FM_RADIO,),
    sound=Sound(fm_sound_tag, AUDIO_RATE),
    learning=LEARNING,
    tracing=Tracing(HALF_TURN, _lacking_for_trace),
)
