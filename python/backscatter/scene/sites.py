# SPDX-License-Identifier: GPL-3.0-or-later
"""Kinds of site: what each adds to free space. docs/ranges.md gives the sources."""

import math
from dataclasses import dataclass

from ..links.theory import LIGHT_SPEED

ANTENNA_HEIGHT_M = 1.5  # held in a hand, or on a tripod
# ITU-R P.372: man-made noise is c - d·log10(f / MHz) dB over thermal, by the highest line.
CITY_NOISE, RESIDENTIAL_NOISE, RURAL_NOISE = (
    ((76.8, 27.7), (44.3, 12.3)),
    ((72.5, 27.7),),
    ((67.2, 27.7),),
)


def free_space_db(metres: float, hertz: float) -> float:
    return 20 * math.log10(4 * math.pi * metres * hertz / LIGHT_SPEED)


@dataclass(frozen=True)
class Site:
    """ITU-R's site-general loss, 10α·log10(d / m) + β + 10γ·log10(f / GHz), with deviation σ."""

    meaning: str
    alpha: float
    beta_db: float
    gamma: float
    sigma_db: float
    nearest_m: float  # where the model begins; from there inwards it fades into free space
    farthest_m: float  # where the measurements behind it end
    noise_lines: tuple[tuple[float, float], ...]

    def excess_db(self, metres: float, hertz: float) -> float:
        """The median loss beyond free space. Far away, the ground's reflection rules."""
        far = max(metres, self.nearest_m)
        fitted = self.beta_db + 10 * math.log10(far**self.alpha * (hertz / 1e9) ** self.gamma)
        ground = 40 * math.log10(far / ANTENNA_HEIGHT_M)
        return max(0, max(fitted, ground) - free_space_db(far, hertz)) * metres / far

    def spread_db(self, metres: float) -> float:
        """The standard deviation from place to place."""
        return self.sigma_db * min(1, metres / self.nearest_m)

    def noise_db(self, hertz: float) -> float:
        return max(c - d * math.log10(hertz / 1e6) for c, d in self.noise_lines)


FREE_SPACE = "free-space"
# P.1238 indoors, and P.1411 in the street.
SITES = {
    "room": Site("in one room", 1.46, 34.62, 2.03, 3.76, 2, 27, CITY_NOISE),
    "office": Site(
        "in an office, with no line of sight", 2.46, 29.53, 2.38, 5.04, 4, 30, CITY_NOISE
    ),
    "street": Site("along a city street", 2.12, 29.2, 2.11, 5.06, 5, 660, CITY_NOISE),
    "suburb": Site("outdoors in a suburb", 2.12, 29.2, 2.11, 5.06, 5, 660, RESIDENTIAL_NOISE),
    "field": Site("in open country", 2.12, 29.2, 2.11, 5.06, 5, 660, RURAL_NOISE),
}
