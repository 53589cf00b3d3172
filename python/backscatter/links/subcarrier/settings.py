# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `subcarrier` link, and what follows from them."""

import itertools
from dataclasses import dataclass

from ...errors import InputError
from ...framing.line_codes import LineCode, LineCodeName, symbol_code
from ...settings import setting
from ...values import Choice, ListOf, Number, as_typed, format_number
from ..chip_settings import ChipSettings
from ..envelope import WIDE_CARRIERS
from ..interface import settings_of

MOST_SENSORS = 16
M_FSK_TONES = (4, 8, 16)
LEAST_SPACING_CHIP_RATES = 0.5  # as in minimum-shift keying
LEAST_CYCLES_PER_CHIP = 1
LEAST_BAND_CYCLES = 16  # across a sensor's band, in an interval
# What a keyed tone's channel passes to each side, and a sensor's beyond its band.
MAIN_LOBE_CHIP_RATES, SENSOR_MARGIN_CYCLES = 1.25, 32


def hertz(value: float) -> str:
    return format_number(float(f"{value:.6g}"), "Hz")


@dataclass(frozen=True)
class SubcarrierSettings(ChipSettings):
    line_code: str = setting("nrz", LineCodeName(), "how bits become chips")
    clock_tolerance: float = setting(
        0.01, Number(0, 0.25), "how far off the tag's tones and bit rate may be"
    )
    modulation: str = setting(
        "fsk", Choice("fsk", "ook", "bpsk", "analog"), "what the tag does with its tones"
    )
    tones: tuple[float, ...] = setting(
        (30e3, 45e3),
        ListOf(Number(-100e6, 100e6), MOST_SENSORS),
        "Hz from the carrier: one for each symbol of fsk or sensor, or one for ook and bpsk",
    )
    carrier: str = setting(
        "steady",
        Choice("steady", "fm", *WIDE_CARRIERS, "none"),
        "what the tag reflects; with none, the tones are signed and count from offset",
    )
    offset: float = setting(
        0.0, Number(-100e6, 100e6), "the carrier's distance from the centre, Hz"
    )
    tuning_tolerance: float = setting(
        120e3, Number(0, 10e6), "how far to search for a sideband whose carrier is not captured, Hz"
    )
    deviation: float = setting(
        1e3, Number(1, 1e6), "analog: how far a sensor moves its tone to each side, Hz"
    )
    value_range: tuple[float, ...] = setting(
        (-1.0, 1.0),
        ListOf(Number(-1e12, 1e12), 2 * MOST_SENSORS),
        "analog: the values at a band's lower and upper edge, or such a pair for each sensor",
    )
    interval: float = setting(0.5, Number(1e-3, 600), "analog: seconds for each reading")

    @property
    def is_analog(self) -> bool:
        return self.modulation == "analog"

    @property
    def is_m_fsk(self) -> bool:
        return self.modulation == "fsk" and len(self.tones) in M_FSK_TONES

    @property
    def code(self) -> LineCode:
        return symbol_code(len(self.tones), False) if self.is_m_fsk else super().code

    @property
    def highest_tone(self) -> float:
        return max(map(abs, self.tones))

    @property
    def tone_range(self) -> float:
        """How far a tone can be from where it should."""
        return self.deviation if self.is_analog else self.clock_tolerance * self.highest_tone

    @property
    def lobe(self) -> float:
        """The band that a tone needs to each side."""
        if self.is_analog:
            return SENSOR_MARGIN_CYCLES / self.interval
        return MAIN_LOBE_CHIP_RATES * self.chip_rate

    @property
    def spacing(self) -> float:
        """Of the nearest two tones."""
        pairs = itertools.pairwise(sorted(self.tones))
        return min((high - low for low, high in pairs), default=float("inf"))

    def check(self) -> None:
        """Settings come one at a time, so they are compared only when they are used."""
        tones, wanted = as_typed(self.tones), {"fsk": 2, "ook": 1, "bpsk": 1}.get(self.modulation)
        if self.is_m_fsk:
            self._check_m_fsk()
        elif len(self.tones) != (wanted or max(1, len(self.tones))):
            needs = {
                2: "two tones, that of 0 and that of 1, as in tones=30k,45k; or 4, 8 or 16",
                1: "one tone, as in tones=40k",
                None: "a tone for each sensor, as in tones=27k,45k",
            }[wanted]
            raise InputError(f"tones is {tones}, but {self.modulation} needs {needs}")
        if self.carrier != "none" and min(self.tones) <= 0:
            raise InputError(
                f"tones is {tones}, but a tone is a distance from the carrier, above 0; "
                "for signed frequencies, set carrier=none"
            )
        if self.is_analog:
            self._check_sensors()
        else:
            self._check_keying()

    def _check_m_fsk(self) -> None:
        if self.line_code != "nrz":
            raise InputError(
                f"each of {len(self.tones)} tones carries {self.code.bits_per_chip} bits, so "
                f"line_code must be nrz, and not {self.line_code}"
            )
        if self.polarity == "inverted":
            raise InputError(
                f"{len(self.tones)} tones have no polarity; list them in the order of their symbols"
            )

    def _check_keying(self) -> None:
        chips_per_bit = self.chip_rate / self.bit_rate
        if self.spacing < (least := LEAST_SPACING_CHIP_RATES * self.chip_rate):
            fastest = self.spacing / LEAST_SPACING_CHIP_RATES / chips_per_bit
            raise InputError(
                f"the tones {as_typed(self.tones)} are too close to tell apart at bit_rate "
                f"{self.bit_rate:.10g}; put them at least {hertz(least)} apart, and better "
                f"{hertz(self.chip_rate)}"
                + f", or lower bit_rate to {fastest:.6g}"
                * (fastest >= 1)
            )
        least = LEAST_CYCLES_PER_CHIP * self.chip_rate
        if self.carrier != "none" and min(self.tones) < least:
            raise InputError(
                f"a tone of {hertz(min(self.tones))} is too near the carrier for bit_rate "
                f"{self.bit_rate:.10g}; raise it to at least {hertz(least)}, or lower bit_rate"
            )

    def _check_sensors(self) -> None:
        if len(self.value_range) not in (2, 2 * len(self.tones)):
            raise InputError(
                f"value_range is {as_typed(self.value_range)}, but it needs two values, as in "
                "value_range=0,100, or two for each of the tones"
            )
        if self.spacing < self.deviation:
            raise InputError(
                f"the tones {as_typed(self.tones)} are too close to tell their sensors apart; "
                f"put them {hertz(2 * self.deviation)} apart, or lower deviation"
            )
        if self.carrier != "none" and min(self.tones) <= self.deviation:
            raise InputError(
                f"deviation {self.deviation:.10g} would take the tone {hertz(min(self.tones))} "
                "to the carrier; lower it"
            )
        if self.interval < (least := LEAST_BAND_CYCLES / 2 / self.deviation):
            raise InputError(
                f"interval {self.interval:.10g} is too short to measure a deviation of "
                f"{hertz(self.deviation)}; raise it to at least {least:.6g}"
            )


def checked_settings(profile: object) -> SubcarrierSettings:
    settings = settings_of(profile, SubcarrierSettings)
    settings.check()
    return settings
