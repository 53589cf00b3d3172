# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: the envelope to packets."""

import math
from dataclasses import dataclass

from gnuradio import gr

from ... import _native
from ...framing.coded_frame import CodedFrame
from ...framing.packet import Pmt, packet_to_pdu
from ...settings import checked
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from .settings import SAMPLES_PER_CHIP, OokSettings

SECONDS_PER_HOUR = 3600


class ook_deframer(gr.hier_block2):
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
        super().__init__(
            "ook_deframer", gr.io_signature(1, 1, gr.sizeof_float), gr.io_signature(0, 0, 0)
        )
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
        reporter = _Reporter(profile.name, coded, settings.chip_rate, is_power)
        self._deframer = _native.chip_deframer(config, reporter.pdu)

        self.message_port_register_hier_out("packets")
        self.connect(self, self._deframer)
        self.msg_connect(self._deframer, "packets", self, "packets")

    def outcomes(self) -> dict[str, int]:
        return dict(self._deframer.outcomes())

    def has_finished(self) -> bool:
        return bool(_native.has_finished(self._deframer))

    def failure(self) -> str:
        return str(self._deframer.failure())


@dataclass(frozen=True)
class _Reporter:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    profile_name: str
    coded: CodedFrame
    chip_rate: float
    is_power: bool

    def pdu(self, found: _native.detection, origin: _native.time_origin) -> Pmt:
        frame = self.coded.frame
        payload, fields = frame.decode(found.bits)
        start = found.start - self.coded.preamble_chips / (1 + found.clock_error)
        start = max(0.0, start)
        time = origin.seconds + start / self.chip_rate
        utc = {} if origin.utc_at_start is None else {"utc": origin.utc_at_start + time}
        chip_snr = ((found.level_on - found.level_off) / 2 / found.noise) ** 2
        off, on = self._amplitude(found.level_off), self._amplitude(found.level_on)
        return packet_to_pdu(
            {
                "time": round(time, 7),
                **utc,
                "duration": round((found.end - start) / self.chip_rate, 7),
                "profile": self.profile_name,
                "payload": payload,
                "fields": fields,
                "crc_ok": found.intact if frame.crc else None,
                "confidence": round(found.confidence, 4),
                "snr_db": _decibels(math.sqrt(chip_snr * self.coded.code.chips_per_bit / 2)),
                "clock_error_ppm": round(found.clock_error * 1e6),
                "level_dbfs": _decibels(off),
                "tag_db": _decibels(abs(on / off - 1)) if off > 0 else None,
            }
        )

    def _amplitude(self, level: float) -> float:
        return math.sqrt(max(0.0, level)) if self.is_power else level


def _decibels(amplitude: float) -> float | None:
    return round(20 * math.log10(amplitude), 1) if amplitude > 0 else None
