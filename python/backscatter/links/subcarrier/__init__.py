# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags that toggle their switch at a tone, and key that: FSK, OOK, BPSK and analog."""

from collections.abc import Sequence

from ..excitation import carrier_if_steady
from ..interface import Link, Profile, settings_of
from ..packet_keys import FRAME_KEYS
from ..schedule import PayloadRules
from .receiver import subcarrier_deframer, subcarrier_demodulator, subcarrier_receiver
from .report import KEYS
from .sensors import FIELD_NAMES, Sensors
from .settings import SubcarrierSettings
from .stages import SubcarrierStages
from .switching import player, switching
from .tag import subcarrier_tag
from .theory import theory
from .tracing import TRACING
from .tuning import radio_shift, surroundings

__all__ = [
    "LINK",
    "subcarrier_deframer",
    "subcarrier_demodulator",
    "subcarrier_receiver",
    "subcarrier_tag",
]


def _field_names(profile: Profile) -> Sequence[str]:
    is_analog = settings_of(profile, SubcarrierSettings).is_analog
    return FIELD_NAMES if is_analog else profile.frame.field_names


def _payload_rules(profile: Profile) -> PayloadRules:
    settings = settings_of(profile, SubcarrierSettings)
    return Sensors(settings) if settings.is_analog else profile.frame


LINK: Link = Link(
    name="subcarrier",
    default_settings=SubcarrierSettings(),
    stages=SubcarrierStages,
    receiver=subcarrier_receiver,
    tag=subcarrier_tag,
    surroundings=surroundings,
    theory=theory,
    switching=switching,
    excitation=carrier_if_steady,
    player=player,
    keys=(*FRAME_KEYS, *KEYS, "tone_error_hz"),
    field_names=_field_names,
    payload_rules=_payload_rules,
    needs_frame=lambda settings: not getattr(settings, "is_analog", False),
    radio_shift=radio_shift,
    tracing=TRACING,
)
