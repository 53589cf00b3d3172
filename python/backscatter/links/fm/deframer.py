# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: the tag's audio to packets."""

from functools import partial

from ... import _native
from ...framing.packet import Pmt, packet_to_pdu
from ...settings import checked
from ..interface import DETECTOR, Profile, settings_of
from ..stages import NO_STREAMS, PacketSource, decibels, least_kept, packet_of, streams, trust_of
from .channels import legend_of
from .learning import LearntTag
from .settings import PILOT_SHARE, FmSettings


class fm_deframer(PacketSource):
    """Finds frames of tones in audio at 48 kS/s, and publishes them on `packets`."""

    def __init__(self, profile: Profile, *, detector: str = "best", keep_bad: bool = False) -> None:
        super().__init__("fm_deframer", streams(1, "float"), NO_STREAMS)
        settings, frame = settings_of(profile, FmSettings), profile.frame
        config = _native.tone_config()
        config.set_format(frame.format)
        config.plan = settings.tones.native(settings.complex_gains(unknown=0))
        config.known_bits = [*frame.air_preamble, *frame.air_sync]
        config.max_frame_bits = frame.format.longest()
        config.repeats = settings.repeats
        config.min_confidence = settings.min_confidence
        config.equalise = checked("detector", DETECTOR, detector) == "best"
        if config.equalise:
            config.matched_deviation = settings.deviation * (1 - PILOT_SHARE * settings.pilot)
            config.shift = abs(settings.shift)
            config.shift_error = settings.shift_error
            config.coupling = _native.high_pass(settings.coupling_hz, settings.coupling_q)
            config.clock_error = settings.tone_error_ppm * 1e-6
        config.keep_bad = bool(keep_bad)
        self._publish_from(
            _native.tone_deframer(config, partial(_pdu, profile, least_kept(config)))
        )
        self.connect(self, self._deframer)
        self._explain(legend_of(profile))
        self._settings = settings

    def _learnt(self) -> LearntTag:
        return LearntTag(self._deframer.findings(), self._settings)

    def describe(self) -> str:
        return self._learnt().describe()


def _pdu(
    profile: Profile,
    least: float | None,
    found: _native.tone_detection,
    origin: _native.time_origin,
) -> Pmt:
    levels = found.levels
    return packet_to_pdu(
        {
            **packet_of(profile, found, origin, (found.start, found.end)),
            **trust_of(found.confidence, profile, least),
            "snr_db": decibels(found.tone_snr),
            "clock_error_ppm": round(found.clock_error * 1e6),
            "repeats": found.copies,
            "matched": found.is_matched,
            "level_dbfs": levels and decibels(levels.channel),
            "station_dbfs": levels and decibels(levels.station),
        }
    )
