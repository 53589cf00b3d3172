# SPDX-License-Identifier: GPL-3.0-or-later
"""Every way in which a capture may be read as a keyed signal. Most are views of a few tags."""

from dataclasses import dataclass

import numpy as np

from .capture import Capture
from .carrier import Carrier
from .chips import Keying
from .keying import find_keyings
from .lanes import Lane, lanes_of
from .rereading import as_pam
from .subcarriers import find_tones

BASEBAND_TRIES, PAM_TRIES, SAME_CLOCK = 8, 2, 0.03
SAME_CHIPS = 0.985
DAB_FRAME_SECONDS, DAB_DUTY = 0.096, 0.04
RDS_HZ, RDS_CHIP_RATE = 57e3, 2375


@dataclass(frozen=True, eq=False)
class Signal:
    carrier: Carrier
    lane: Lane
    keying: Keying
    modulation: str | None = None  # of a subcarrier, if it has one
    tones: tuple[float, ...] = ()  # of each symbol. Where one is off, that of the other

    def share_during(self, other: "Signal") -> float:
        ends = [burst.times[at] for burst in other.keying.bursts for at in (0, -1)]
        return float(np.mean(np.searchsorted(ends, self.keying.times) % 2))

    def has_chips_of(self, other: "Signal") -> bool:
        if not self.is_like(other) or self.share_during(other) < SAME_CHIPS:
            return False
        theirs = np.interp(self.keying.times, other.keying.times, other.keying.symbols)
        steps = np.abs(np.diff([np.round(theirs), self.keying.symbols]))
        return bool(np.mean(steps[0] == steps[1]) > SAME_CHIPS)

    def is_like(self, other: "Signal") -> bool:
        """Whether one profile would serve both."""
        rate = self.keying.rate
        return (
            (self.modulation, self.keying.levels) == (other.modulation, other.keying.levels)
            and abs(other.keying.rate / rate - 1) < SAME_CLOCK
            and np.allclose(self.tones, other.tones, SAME_CLOCK, rate / 4)
        )


def find_signals(capture: Capture, carrier: Carrier) -> list[Signal]:
    found: list[Signal] = []
    for lane in lanes_of(capture, carrier):
        if lane.tones:
            found += [Signal(carrier, lane, *each) for each in find_tones(lane)]
        if lane.chip_rates:
            keyings = find_keyings(lane.wave, lane.chip_rates, BASEBAND_TRIES)
            keyings += filter(None, [as_pam(lane.wave, each) for each in keyings[:PAM_TRIES]])
            found += [Signal(carrier, lane, each) for each in keyings]
    return [each for each in found if not _is_the_stations_own(each)]


def _is_the_stations_own(signal: Signal) -> bool:
    """FM's RDS is a keyed tone, and each frame of DAB begins with a pattern in its power."""
    starts = np.array([burst.times[0] for burst in signal.keying.bursts]) / DAB_FRAME_SECONDS
    is_brief = signal.keying.duty < DAB_DUTY and len(starts) > 1
    if is_brief and signal.carrier.kind in ("noise", "none"):
        return bool(np.median(np.abs(np.diff(starts) - np.round(np.diff(starts)))) < DAB_DUTY / 4)
    is_at_rds = bool(signal.tones) and abs(signal.tones[0] - RDS_HZ) < 2 * RDS_CHIP_RATE
    return signal.carrier.kind == "fm" and is_at_rds and signal.keying.duty > 0.8
