# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: the envelope to packets."""

import math
from dataclasses import dataclass

from ... import _native
from ...framing.coded_frame import CodedFrame
from ...framing.packet import Pmt, packet_to_pdu
from ...settings import checked
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from ..stages import NO_STREAMS, PacketSource, decibels, packet_of, streams
from .settings import SAMPLES_PER_CHIP, OokSettings

SECONDS_PER_HOUR = 3600


class ook_deframer(PacketSource):
    """Finds frames in the output of an ook_demodulator, and publishes them on `packets`.

    `input_type` is that of the demodulator, which decides how levels become decibels.
    """

    def __init__(
        self,
        profile: Profile,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        super().__init__("ook_deframer", streams(1, "float"), NO_STREAMS)
        settings = settings_of(profile, OokSettings)
        coded = settings.coded(profile.frame)
        is_best = checked("detector", DETECTOR, detector) == "best"
        is_power = checked("input_type", INPUT_TYPE, input_type) == "complex"

        config = coded.deframer_config()
        config.samples_per_chip = SAMPLES_PER_CHIP
        config.clock_tolerance = settings.clock_tolerance
        config.false_alarms_per_chip = settings.false_alarms / SECONDS_PER_HOUR / settings.chip_rate
        config.min_confidence = settings.min_confidence if is_best else 0
        config.robust = is_best
        config.keep_bad = bool(keep_bad)
        reporter = _Reporter(profile, coded, settings.chip_rate, is_power)
        self._publish_from(_native.chip_deframer(config, reporter.pdu))
        self.connect(self, self._deframer)


@dataclass(frozen=True)
class _Reporter:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    profile: Profile
    coded: CodedFrame
    chip_rate: float
    is_power: bool

    def pdu(self, found: _native.detection, origin: _native.time_origin) -> Pmt:
        start = found.start - self.coded.preamble_chips / (1 + found.clock_error)
        span = (start / self.chip_rate, found.end / self.chip_rate)
        chip_snr = ((found.level_on - found.level_off) / 2 / found.noise) ** 2
        off, on = self._amplitude(found.level_off), self._amplitude(found.level_on)
        return packet_to_pdu(
            {
                **packet_of(self.profile, found.bits, found.intact, origin, span),
                "confidence": round(found.confidence, 4),
                "snr_db": decibels(chip_snr * self.coded.code.chips_per_bit / 2),
                "clock_error_ppm": round(found.clock_error * 1e6),
                "level_dbfs": decibels(off**2) if off > 0 else None,
                "tag_db": decibels((on / off - 1) ** 2) if off > 0 else None,
            }
        )

    def _amplitude(self, level: float) -> float:
        return math.sqrt(max(0.0, level)) if self.is_power else level
