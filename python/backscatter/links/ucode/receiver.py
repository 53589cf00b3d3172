# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, its two stages, and the paper's correlator."""

import warnings
from dataclasses import replace
from functools import partial

from gnuradio import gr

from ... import _native
from ...errors import InputError, InputWarning
from ...framing.packet import Pmt, packet_to_pdu
from ...settings import checked
from ...values import OrAuto
from ..envelope import carrier_bands, carrier_keys, envelope_config, has_true_level, narrow_to
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from ..legend import Legend
from ..stages import (
    NO_STREAMS,
    PacketSource,
    PlainReceiver,
    decibels,
    least_kept,
    packet_of,
    streams,
    trust_of,
)
from .settings import CHIP_COUNT, SAMPLES_PER_CHIP, UcodeSettings


class ucode_demodulator(gr.hier_block2):
    """Gives the power of IQ input, or float input as it is, at 4 samples to the shortest chip."""

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("ucode_demodulator", streams(1, input_type), streams(1, "float"))
        settings, is_iq = settings_of(profile, UcodeSettings), input_type == "complex"
        rate, fastest = settings.usable_rate(sample_rate), max(settings.chip_rates)
        config = envelope_config(rate, fastest, SAMPLES_PER_CHIP, is_iq, settings.offset)
        if checked("detector", DETECTOR, detector) == "best" and is_iq:
            narrow_to(config, settings.channel_width, settings.offset)
            config.is_steady = settings.carrier == "steady"
        self.connect(self, _native.envelope_detector(config), self)


class ucode_correlator(gr.hier_block2):
    """Gives |I| + |Q| of the envelope for each run of `chips`, a third of a bit by default.

    It needs no chip timing: alternating chips that differ by 1 give `chips` at any offset.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        chips: int | None = None,
        input_type: str = "complex",
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("ucode_correlator", streams(1, input_type), streams(1, "float"))
        settings = replace(settings_of(profile, UcodeSettings), other_chip_rates=())
        count = checked("chips", OrAuto(CHIP_COUNT), chips) or 2 * (settings.chips_per_bit // 6)
        alone = replace(profile, settings=settings)
        self.connect(
            self,
            ucode_demodulator(alone, sample_rate, detector="paper", input_type=input_type),
            _native.ucode_correlator(
                settings.envelope_rate, settings.chip_rate, count, input_type == "complex"
            ),
            self,
        )


class ucode_deframer(PacketSource):
    """Finds every tag's frames in the output of a ucode_demodulator with this `input_type`."""

    def __init__(
        self,
        profile: Profile,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        super().__init__("ucode_deframer", streams(1, "float"), NO_STREAMS)
        settings, frame = settings_of(profile, UcodeSettings), profile.frame
        if len({*frame.air_preamble, *frame.air_sync}) < 2:
            raise InputError("for this link, the sync word needs both ones and zeros")
        for clash in settings.clashes():
            warnings.warn(clash, InputWarning, stacklevel=2)
        config = _native.ucode_config()
        config.set_format(frame.format)
        config.envelope_rate, config.chip_rates = settings.envelope_rate, settings.chip_rates
        config.is_power = checked("input_type", INPUT_TYPE, input_type) == "complex"
        config.chips_per_bit = settings.chips_per_bit
        config.known_bits = [*frame.air_preamble, *frame.air_sync]
        config.preamble_bits = len(frame.air_preamble) if len(set(frame.air_preamble)) > 1 else 0
        config.clock_tolerance = settings.clock_tolerance
        config.votes = checked("detector", DETECTOR, detector) == "paper"
        config.min_confidence = 0 if config.votes else settings.min_confidence
        config.keep_bad = bool(keep_bad)
        self._publish_from(
            _native.ucode_deframer(config, partial(_pdu, profile, least_kept(config)))
        )
        self.connect(self, self._deframer)
        bands = carrier_bands(settings.carrier, settings.offset, settings.channel_width)
        self._explain(Legend(profile.name, "correlation with the code", bands))


class ucode_receiver(PlainReceiver):
    """Samples in; a PDU for each frame of each tag out of the message port `packets`."""

    _demodulator_kind, _deframer_kind = ucode_demodulator, ucode_deframer


def _pdu(
    profile: Profile,
    least: float | None,
    found: _native.ucode_detection,
    origin: _native.time_origin,
) -> Pmt:
    return packet_to_pdu(
        {
            **packet_of(profile, found, origin, (found.start, found.end)),
            **trust_of(found.confidence, profile, least),
            "snr_db": decibels(found.snr),
            "clock_error_ppm": round(found.clock_error * 1e6),
            "chip_rate_hz": found.chip_rate,
            "level_dbfs": decibels(found.amplitude**2)
            if found.amplitude > 0 and has_true_level(found.notes)
            else None,
            **carrier_keys(found.notes, found.tag_phase),
        }
    )
