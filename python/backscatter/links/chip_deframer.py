# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft chips to packets, for every link that sends line-coded chips."""

from collections.abc import Callable
from dataclasses import dataclass

from .. import _native
from ..framing.coded_frame import CodedFrame
from ..framing.packet import Packet, Pmt, packet_to_pdu
from .chip_settings import ChipSettings
from .interface import Profile, settings_of
from .stages import NO_STREAMS, PacketSource, decibels, least_kept, packet_of, streams, trust_of

SECONDS_PER_HOUR = 3600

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
    ) -> None:
        super().__init__(name, streams(1, "float"), NO_STREAMS)
        settings = settings_of(profile, ChipSettings)
        coded = settings.coded(profile.frame)
        config = coded.deframer_config()
        config.samples_per_chip = samples_per_chip
        config.clock_tolerance = settings.clock_tolerance
        config.false_alarms_per_chip = settings.false_alarms / SECONDS_PER_HOUR / settings.chip_rate
        config.min_confidence = settings.min_confidence if is_best else 0
        config.robust = is_best
        config.keep_bad = bool(keep_bad)
        reporter = _Reporter(profile, coded, settings.chip_rate, levels, least_kept(config))
        self._publish_from(_native.chip_deframer(config, reporter.pdu))
        self.connect(self, self._deframer)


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
        chip_snr = ((found.level_on - found.level_off) / 2 / found.noise) ** 2
        return packet_to_pdu(
            {
                **packet_of(self.profile, found.bits, found.intact, origin, span),
                **trust_of(found.confidence, self.profile, self.least_confidence),
                "snr_db": decibels(chip_snr * self.coded.code.chips_per_bit / 2),
                "clock_error_ppm": round(found.clock_error * 1e6),
                **self.levels(found),
            }
        )
