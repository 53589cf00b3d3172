# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft chips to packets, for every link that sends line-coded chips."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .. import _native
from ..framing.coded_frame import CodedFrame
from ..framing.packet import Packet, Pmt, packet_to_pdu
from . import hints
from .chip_settings import POLARITIES, ChipSettings
from .interface import Profile, settings_of
from .stages import NO_STREAMS, PacketSource, decibels, least_kept, packet_of, streams, trust_of

SECONDS_PER_HOUR = 3600
TRACE_SECONDS = 0.005

# Gives further keys of the packet.
LevelReport = Callable[[_native.detection], Packet]


class ChipDeframer(PacketSource):
    def __init__(
        self,
        name: str,
        profile: Profile,
        samples_per_chip: int,
        is_best: bool,
        keep_bad: bool,
        levels: LevelReport = lambda _: {},
        **traits: int,
    ) -> None:
        """`traits` are those of the input in deframer_config.h, such as `is_envelope`."""
        super().__init__(name, streams(1, "float"), NO_STREAMS)
        self._settings = settings = settings_of(profile, ChipSettings)
        self._profile, coded = profile, settings.coded(profile.frame)

        def config_for(coded: CodedFrame) -> _native.deframer_config:
            config = coded.deframer_config()
            config.samples_per_chip, config.chip_rate = samples_per_chip, settings.chip_rate
            config.clock_tolerance = settings.clock_tolerance
            config.polarity = POLARITIES[settings.polarity]
            per_second = settings.false_alarms / len(frames) / SECONDS_PER_HOUR
            config.false_alarms_per_chip = per_second / settings.chip_rate
            config.min_confidence = settings.min_confidence * (
                is_best and not coded.frame.is_stream
            )
            config.robust, config.scouts = is_best, is_best and profile.seeks_hints
            config.trace_spacing = TRACE_SECONDS * settings.chip_rate
            config.keep_bad = bool(keep_bad)
            for trait, value in traits.items():
                setattr(config, trait, value)
            return config

        frames = profile.frame.with_each_sync()
        config = config_for(coded)
        config.other_syncs = [config_for(settings.coded(frame)) for frame in frames[1:]]
        on_air = replace(profile, frame=coded.frame)
        reporter = _Reporter(on_air, coded, settings.chip_rate, levels, least_kept(config))
        self._publish_from(_native.chip_deframer(config, reporter.pdu))
        self.connect(self, self._deframer)

    def hint(self) -> str:
        found, settings = self._deframer.findings(), self._settings
        if abs(found.get("speed", 1) - 1) > settings.clock_tolerance:
            return hints.other_rate(settings.bit_rate, found["speed"])
        if found.get("is_active") and not hints.commonest_stage(self.outcomes()):
            return hints.SIGNAL_WITHOUT_SYNC.told_for(self._profile)
        return ""


@dataclass(frozen=True)
class _Reporter:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    profile: Profile
    coded: CodedFrame
    chip_rate: float
    levels: LevelReport
    least_confidence: float | None

    def pdu(self, found: _native.detection, origin: _native.time_origin) -> Pmt:
        start = found.start - self.coded.preamble_chips / (1 + found.clock_error)
        span = (start / self.chip_rate, found.end / self.chip_rate)
        return packet_to_pdu(
            {
                **packet_of(self.profile, found, origin, span),
                **trust_of(found.confidence, self.profile, self.least_confidence),
                "snr_db": decibels(self.coded.eb_n0(found.chip_snr)),
                "clock_error_ppm": round(found.clock_error * 1e6),
                **self.levels(found),
            }
        )
