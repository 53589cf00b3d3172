# SPDX-License-Identifier: GPL-3.0-or-later
"""What a trace of a subcarrier tag's path needs, and how its tags are told apart."""

from ...framing.packet import Packet
from ..capabilities import TracedTag, Tracing
from ..interface import Profile, settings_of
from ..reception import Reception
from ..sensing import HALF_TURN, lacking_for_phase
from .settings import SubcarrierSettings, checked_settings
from .view import View


def _lacking(reception: Reception) -> str:
    view = View.of(checked_settings(reception.profile), reception.sample_rate, reception.input_type)
    signal = "the carrier and both sidebands in the capture, apart from each other"
    return lacking_for_phase(reception, len(view.sides) == 2, signal)


def _tag_of(profile: Profile, packet: Packet) -> TracedTag:
    settings = settings_of(profile, SubcarrierSettings)
    if settings.is_analog:
        return TracedTag(tone_hz=settings.tones[packet["fields"]["sensor"]])
    return TracedTag(packet.get("sender"))


TRACING = Tracing(HALF_TURN, _lacking, _tag_of)
