# SPDX-License-Identifier: GPL-3.0-or-later
"""What a capture shows of a tag, and so how the tag must be received."""

import enum
import math
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from ...settings import checked
from ...values import SAMPLE_RATE, as_typed, format_number
from ..broadcasts import STANDARDS
from ..interface import INPUT_TYPE
from .bands import Span
from .settings import SubcarrierSettings, hertz

STATION_HALF_WIDTH_HZ = 100e3
WIDTHS_HZ = {
    "fm": 2 * STATION_HALF_WIDTH_HZ,
    "atsc": 5.38e6,
    "dvbt": 7.61e6,
    "dab": 1.54e6,
    "noise": math.inf,
}
TV_GUARD_HZ = 310e3  # from there to where the channel's skirt has ended
LEAST_STATION_COPY_HZ, LEAST_TV_COPY_HZ = 150e3, 200e3
ENOUGH_OF_COPY = 0.75
LEAST_COPY_CHIP_RATES = 4


class Method(enum.Enum):
    STEADY = "a steady carrier is followed and taken out"
    LONE = "a sideband without its carrier is searched for"
    PRODUCT = "the carrier's copy is multiplied by the carrier's conjugate"
    ENVELOPE = "the copy overlaps the carrier, so the tones are found in their power, or rebuilt"
    POWER = "the copy is there without its carrier, and only its power tells"
    LEVEL = "the input is real, and the tones are in it"


def carrier_half_width(carrier: str) -> float:
    return WIDTHS_HZ.get(carrier, 0) / 2


@dataclass(frozen=True)
class View:
    """A side is +1 for the upper sideband, and -1 for the lower."""

    settings: SubcarrierSettings
    rate: float
    is_iq: bool

    @classmethod
    def of(cls, settings: SubcarrierSettings, sample_rate: object, input_type: object) -> "View":
        is_iq = checked("input_type", INPUT_TYPE, input_type) == "complex"
        if settings.is_analog:
            return cls(settings, checked("sample rate", SAMPLE_RATE, sample_rate), is_iq)
        return cls(settings, settings.usable_rate(sample_rate), is_iq)

    @property
    def capture(self) -> Span:
        return Span.around(0, self.rate / 2)

    @property
    def carrier(self) -> Span:
        return Span.around(self.settings.offset, carrier_half_width(self.settings.carrier))

    @property
    def tones(self) -> Span:
        return Span(min(self.settings.tones), max(self.settings.tones))

    @property
    def method(self) -> Method:
        return self._choice[0]

    @property
    def sides(self) -> list[int]:
        return self._choice[1]

    def copy(self, side: int) -> Span:
        """The part of a modulated carrier's copy that is in the capture, beside the carrier."""
        shifted = self.carrier.moved(side * self.tones.centre)
        return shifted.within(self.capture).without(self._guarded)

    def matched_copy(self, side: int) -> Span:
        """The part of that whose original is in the capture too."""
        return self.copy(side).within(self.capture.moved(side * self.tones.centre))

    def keyed_band(self, side: int) -> Span:
        """Where one tone's copy lies, and neither the carrier nor another tone's."""
        copies = [self.carrier.moved(side * tone) for tone in self.settings.tones]
        bands = [each.within(self.capture).without(self._guarded) for each in copies]
        if len(copies) == 2:
            bands = [band.without(other) for band, other in zip(bands, copies[::-1], strict=True)]
        return max(bands, key=lambda band: band.width)

    @property
    def _guarded(self) -> Span:
        guard = TV_GUARD_HZ * (self.settings.carrier != "fm")
        return Span.around(self.settings.offset, self.carrier.width / 2 + guard)

    @property
    def _margin(self) -> float:
        """The least that must be in the capture to each side of a tone."""
        settings = self.settings
        return settings.deviation if settings.is_analog else settings.chip_rate / 2

    def _holds(self, centre: float, side: int) -> bool:
        places = (centre + side * tone for tone in self.settings.tones)
        return all(abs(place) + self._margin <= self.rate / 2 for place in places)

    @cached_property
    def _choice(self) -> tuple[Method, list[int]]:
        settings = self.settings
        if not self.is_iq:
            centre = settings.offset if settings.carrier == "none" else 0
            if not self._holds(centre, 1):
                raise self._too_slow(max(abs(centre + tone) for tone in settings.tones))
            return Method.LEVEL, [1]
        if settings.carrier not in ("steady", "none"):
            return self._choice_for_programme()
        possible = (1,) if settings.carrier == "none" else (1, -1)
        sides = [side for side in possible if self._holds(settings.offset, side)]
        if not sides:
            raise self._outside()
        has_carrier = settings.carrier == "steady" and abs(settings.offset) < self.rate / 2
        return (Method.STEADY, sides) if has_carrier else (Method.LONE, sides[:1])

    def _choice_for_programme(self) -> tuple[Method, list[int]]:
        settings, is_fm = self.settings, self.settings.carrier == "fm"
        needed = 2 * (self.tones.width + self._margin)
        least = max(LEAST_STATION_COPY_HZ if is_fm else LEAST_TV_COPY_HZ, needed)
        is_apart = math.isfinite(self.carrier.width) and (not is_fm or self.tones.low >= least)
        if is_apart:
            least = min(least, ENOUGH_OF_COPY * self.carrier.width)
            if sides := [side for side in (1, -1) if self.matched_copy(side).width >= least]:
                return Method.PRODUCT, sides
        seen = self.carrier.within(self.capture)
        overlaps = not is_fm or not is_apart
        if overlaps and seen.width >= min(self.carrier.width, self.rate) / 2 and self._holds(0, 1):
            return Method.ENVELOPE, [1, -1] if settings.carrier in STANDARDS else [1]
        shows_in_power = settings.modulation in ("ook", "fsk") and not settings.is_m_fsk
        if math.isfinite(self.carrier.width) and shows_in_power:
            side = max((1, -1), key=lambda side: self.keyed_band(side).width)
            if self.keyed_band(side).width >= LEAST_COPY_CHIP_RATES * settings.chip_rate:
                return Method.POWER, [side]
        raise self._outside()

    def _too_slow(self, highest: float) -> InputError:
        return InputError(
            f"a sample rate of {format_number(self.rate, 'S/s')} is too low for the tones "
            f"{as_typed(self.settings.tones)}; it needs at least {self._rate_for(highest)}"
        )

    def _rate_for(self, reach: float) -> str:
        step = 10 ** (math.floor(math.log10(reach + self._margin)) - 2)
        return format_number(2 * step * math.ceil((reach + self._margin) / step), "S/s")

    def _outside(self) -> InputError:
        settings, half_width = self.settings, self.carrier.width / 2
        reach = max(abs(settings.offset + tone) for tone in settings.tones)
        if settings.carrier != "none":
            reach = abs(settings.offset) + self.tones.high
            reach += half_width if settings.carrier == "fm" else 0
        cure = f"sample at {self._rate_for(reach)} or more"
        if settings.carrier == "none":
            if self.tones.width + 2 * self._margin <= self.rate:
                cure += ", or correct offset, from which the tones count"
        elif settings.carrier == "steady":
            if self.tones.width + 2 * self._margin <= self.rate:
                cure += (
                    f", or tune {hertz(self.tones.centre)} above the carrier and set "
                    f"offset={-self.tones.centre:.10g}"
                )
        elif abs(settings.offset) > self.rate / 2:
            keying = f"{len(settings.tones)}-FSK" if settings.is_m_fsk else settings.modulation
            cure += f", so that the carrier is in it, which {keying} needs here"
        return InputError(
            f"with offset {settings.offset:.10g}, the tones {as_typed(settings.tones)} are outside "
            f"the captured band, which reaches {hertz(self.rate / 2)} to each side; {cure}"
        )
