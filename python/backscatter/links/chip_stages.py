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
from .legend import Legend
from .packet_keys import decibels, least_kept, packet_of, trust_of
from .reception import Reception
from .stages import Results, Stages

SECONDS_PER_HOUR = 3600
TRACE_SECONDS = 0.005

# Gives further keys of the packet, or better values for the usual ones.
LevelReport = Callable[[_native.detection], Packet]


class ChipStages(Stages):
    def hint(self, results: Results) -> str:
        profile, found = results.reception.profile, results.findings
        settings = settings_of(profile, ChipSettings)
        if abs(found.get("speed", 1) - 1) > settings.clock_tolerance:
            return hints.other_rate(settings.bit_rate, found["speed"])
        if found.get("is_active") and not hints.commonest_stage(results.outcomes):
            return hints.SIGNAL_WITHOUT_SYNC.told_for(profile)
        return ""


def chip_deframer(
    reception: Reception,
    samples_per_chip: int,
    legend: Legend,
    levels: LevelReport = lambda _: {},
    branches: int = 1,
    **traits: object,
) -> _native.deframer_design:
    """`traits` are those of the input in deframer_config.h, such as `is_envelope`."""
    profile, is_best, keep_bad = reception.profile, reception.is_best, reception.keep_bad
    settings = settings_of(profile, ChipSettings)
    coded = settings.coded(profile.frame)

    def config_for(coded: CodedFrame) -> _native.deframer_config:
        config = coded.deframer_config()
        config.samples_per_chip, config.chip_rate = samples_per_chip, settings.chip_rate
        config.clock_tolerance = settings.clock_tolerance
        config.polarity = POLARITIES[settings.polarity]
        per_second = settings.false_alarms / len(frames) / SECONDS_PER_HOUR
        config.false_alarms_per_chip = per_second / settings.chip_rate
        config.min_confidence = settings.min_confidence * (is_best and not coded.frame.is_stream)
        config.robust, config.scouts = is_best, is_best and profile.seeks_hints
        config.trace_spacing = TRACE_SECONDS * settings.chip_rate
        config.keep_bad, config.traces_path = keep_bad, profile.traces_path
        for trait, value in traits.items():
            setattr(config, trait, value)
        return config

    frames = profile.frame.with_each_sync()
    config = config_for(coded)
    config.other_syncs = [config_for(settings.coded(frame)) for frame in frames[1:]]
    on_air = replace(profile, frame=coded.frame)
    reporter = _Reporter(on_air, coded, settings.chip_rate, levels, least_kept(config))
    design = _native.chip_deframer(config, reporter.pdu, branches)
    design.legend = legend.as_pmt()
    return design


@dataclass(frozen=True)
class _Reporter:
    profile: Profile
    coded: CodedFrame
    chip_rate: float
    levels: LevelReport
    least_confidence: float | None

    def pdu(self, found: _native.detection, origin: _native.time_origin) -> Pmt:
        start = found.start - self.coded.preamble_chips / (1 + found.clock_error)
        span = (start / self.chip_rate, found.end / self.chip_rate)
        eb_n0_db = decibels(self.coded.eb_n0(found.chip_snr))
        return packet_to_pdu(
            {
                **packet_of(self.profile, found, origin, span),
                **trust_of(found.confidence, self.profile, self.least_confidence),
                "snr_db": eb_n0_db,
                "clock_error_ppm": round(found.clock_error * 1e6),
                "ebn0_db": eb_n0_db,
                **self.levels(found),
            }
        )
