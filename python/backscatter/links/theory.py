# SPDX-License-Identifier: GPL-3.0-or-later
"""What error rates are possible: the terms in which each link states its theory."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..framing import line_codes
from ..framing.packet import Packet

LIGHT_SPEED = 299_792_458  # m/s
# A square wave between 0 and 1 has this share of the power in each of its first sidebands.
SIDEBAND_SHARE = 1 / math.pi**2


@dataclass(frozen=True)
class Channel:
    """Without echoes or fading."""

    tag: complex  # its path over the direct one
    carrier_to_noise: float  # C/N0, Hz
    sample_rate: float
    carrier_is_wide: bool  # Gaussian, and as wide as the capture
    tag_turn: float = 0  # at a second antenna, beyond the carrier's; radians
    broadcast: str = ""  # the standard of a digital one, if an SDR receives it

    def with_noise(self, density: float) -> "Channel":
        """`density` is over the carrier, per Hz."""
        return replace(self, carrier_to_noise=1 / (1 / self.carrier_to_noise + density))

    def powers(self, band: float) -> tuple[float, float, float]:
        """The carrier's with the switch off and on, and the noise's in `band`."""
        return 1, abs(1 + self.tag) ** 2, band / self.carrier_to_noise


# A diode detector's output in mV, for an amplitude relative to the direct carrier's.
Diode = Callable[[float], float]


def _envelope_swing(channel: Channel, diode: Diode) -> float:
    return abs(diode(abs(1 + channel.tag)) - diode(1))


@dataclass(frozen=True)
class Theory:
    name: str
    bit_error_rate: Callable[[Channel], float]
    # What `best` needs beyond a rate of 1e-3, to read 90% of the simulator's usual frames.
    # `benchmarks/budget.py` checks it.
    allowance_db: float
    # A real carrier disturbs the receiver as much as noise at this C/N0 would.
    ceiling_db_hz: float = math.inf
    # How far from the carrier the tag's signal lies, for the phase noise there. An envelope
    # detector hears none, and leaves this 0.
    offset_hz: float = 0
    # It reads both sidebands against the carrier, so phase noise spares a tag that is in phase.
    is_coherent: bool = False
    # What a commodity chip's discriminator, or a tag's comparator, needs beyond `best`.
    chip_allowance_db: float = 0
    # How far the switch moves the input of a receiving tag's comparator, in mV.
    swing_mv: Callable[[Channel, Diode], float] = _envelope_swing
    # The snr_db at which 90% of packets like this one are read, and where it stops following
    # the signal. Both are from simulations.
    needed_snr_db: Callable[[Packet], float] = lambda _: 12
    highest_snr_db: float = math.inf
    # A tag that loads a reader's coil radiates nothing, and has no radar cross-section.
    is_near_field: bool = False
    suits_comparator: bool = True  # which tells only two levels apart


def q_function(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


def line_code_errors(line_code: str, distance: float) -> float:
    """`distance` is from either of two opposite bits to their middle, in standard deviations."""
    code = line_codes.line_code(line_code)
    if not code.is_binary:  # a wrong symbol is a neighbour, with one wrong bit
        gaps, bits = code.symbols - 1, code.bits_per_chip
        return 2 * gaps / code.symbols / bits * q_function(distance * math.sqrt(bits) / gaps)
    if len(code.table) == 1:
        (zero, _), (one, _) = code.table[0]
        differing = sum(a != b for a, b in zip(zero * 2, one * 2, strict=False)) / 2
        return q_function(distance * math.sqrt(differing / len(zero)))
    if line_code.startswith("miller"):  # whose nearest paths differ in half a bit
        distance /= math.sqrt(2)
    half = q_function(distance)
    return 2 * half * (1 - half)  # Daskalakis 2017, equation 8


def noncoherent_errors(es_n0: float, bits_per_symbol: int = 1) -> float:
    """For orthogonal signals. It is exact for two, and the union bound for more."""
    return min(0.5, 2**bits_per_symbol / 4 * math.exp(-es_n0 / 2))
