# SPDX-License-Identifier: GPL-3.0-or-later
"""The digital broadcasts that a receiver can rebuild, and what it says of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ..values import format_number
from .theory import Channel

PREFIX = "broadcast "  # of a stage's findings
HIGHEST_MER_DB = 28  # as on the real DAB recording in docs/performance.md
HIGHEST_LIVE_RATE = 10e6
SURE = 0.9  # the sureness from which nearly all decisions are hard ones


@dataclass(frozen=True)
class Standard:
    title: str
    least_rate: float
    least_cnr_db: float  # from which rebuilding comes within 3 dB of the thermal limit


STANDARDS = {
    "dab": Standard("DAB", 1.7e6, 7),
    "dvbt": Standard("DVB-T", 0.9e6, 20),
    "atsc": Standard("ATSC", 6.25e6, 20),
}


def standards_for(carrier: str, sample_rate: float) -> list[str]:
    """Those that it may be. `noise` stands for any, as long as a PC can keep up with that."""
    is_any = carrier == "noise" and sample_rate <= HIGHEST_LIVE_RATE
    return [name for name in STANDARDS if is_any or carrier == name]


def as_rebuilt(channel: Channel, carrier: str) -> Channel:
    """The steady carrier that stands for this one, if it can be rebuilt. Any phase is heard."""
    rate = channel.sample_rate
    if channel.broadcast not in standards_for(carrier, rate):
        return channel
    standard = STANDARDS[channel.broadcast]
    cnr_db = 10 * math.log10(channel.carrier_to_noise / rate)
    if rate < standard.least_rate or cnr_db < standard.least_cnr_db:
        return channel
    tag = math.copysign(abs(channel.tag), channel.tag.real)
    steady = replace(channel, tag=tag, carrier_is_wide=False)
    return steady.with_noise(10 ** (-HIGHEST_MER_DB / 10) / rate)


@dataclass(frozen=True)
class Broadcast:
    """As a receiver found it."""

    standard: str
    mode: str
    centre_hz: float
    width_hz: float
    mer_db: float
    is_sure: bool
    rebuilt_share: float

    @classmethod
    def among(cls, findings: Mapping[str, float]) -> "Broadcast | None":
        own = {key[len(PREFIX) :]: it for key, it in findings.items() if key.startswith(PREFIX)}
        for name in own.keys() & STANDARDS.keys():
            return cls(
                name,
                _mode(own) if name == "dvbt" else "",
                own["centre_hz"],
                own["width_hz"],
                10 * math.log10(max(own["mer"], 1e-3)),
                own["sureness"] >= SURE,
                own["rebuilt"],
            )
        return None

    @property
    def title(self) -> str:
        return STANDARDS[self.standard].title + f" ({self.mode})" * bool(self.mode)


def _mode(found: Mapping[str, float]) -> str:
    points, guard = round(found["points"]), Fraction(found["guard"])
    size = "2k" if found["carriers"] < 2048 else "8k"
    return f"{size}, guard {guard}, {'QPSK' if points == 4 else f'{points}-QAM'}"


def describe_broadcast(findings: Mapping[str, float], carrier: str, sample_rate: float) -> str:
    if f"{PREFIX}rebuilt" not in findings:
        return ""
    if not (found := Broadcast.among(findings)):
        if carrier not in STANDARDS:
            return ""
        standard = STANDARDS[carrier]
        reason = f"No {standard.title} could be demodulated"
        if sample_rate < standard.least_rate:
            reason = (
                f"Rebuilding {standard.title} needs {format_number(standard.least_rate, 'S/s')}"
            )
        return f"{reason}, so the tag was looked for in the carrier's power"
    seen = f"The carrier is {found.title}, with a modulation error ratio of {found.mer_db:.0f} dB"
    if found.rebuilt_share == 0:
        return f"{seen}: too low to rebuild it, so its power was used"
    how = "rebuilt" if found.is_sure else "rebuilt from soft symbols"
    if found.rebuilt_share < 0.995:
        how += f" for {found.rebuilt_share:.0%} of the time, and its power was used for the rest"
    return f"{seen}. It was {how}"
