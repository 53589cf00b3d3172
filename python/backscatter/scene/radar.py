# SPDX-License-Identifier: GPL-3.0-or-later
"""Levels from the bistatic radar equation, as in Chen 2021, section V-G, and a site's losses."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from ..errors import InputError
from ..links.theory import LIGHT_SPEED
from .radios import DIPOLE_DBI
from .settings import SiteSettings
from .sites import SITES, free_space_db

THERMAL_DBM_PER_HZ = -173.98  # at 290 K
# A transmitter beyond this is a broadcaster's, whose settings give the level that arrives.
SITE_REACH_M = 500


@dataclass(frozen=True)
class Levels:
    incident_dbm: float  # at the tag, in an isotropic antenna
    reflection_change: float  # |Γ1 - Γ2|
    cross_section_m2: float  # the differential one
    direct_dbm: float  # at the receiver
    tag_dbm: float  # there too: the power of the difference between the switch's states
    noises: dict[str, float]  # in dBm/Hz, by their cause

    @property
    def noise_dbm_per_hz(self) -> float:
        return 10 * math.log10(sum(10 ** (level / 10) for level in self.noises.values()))


def wavelength(site: SiteSettings) -> float:
    return LIGHT_SPEED / site.carrier_hz


def reflection(load: complex, antenna: complex) -> complex:
    return (antenna.conjugate() - load) / (antenna + load)


def levels_at(site: SiteSettings, distance: float) -> Levels:
    if site.antenna_ohms.real <= 0:
        raise InputError("antenna_ohms must have a resistance above 0")
    on, off = (reflection(z, site.antenna_ohms) for z in (site.load_on_ohms, site.load_off_ohms))
    if on == off:
        raise InputError("load_on_ohms and load_off_ohms reflect alike, so the tag sends nothing")
    aperture = wavelength(site) ** 2 / (4 * math.pi)  # of an isotropic antenna
    cross_section = aperture * 10 ** (2 * site.tag_gain_dbi / 10) * abs(on - off) ** 2

    def path_db(metres: float, is_on_site: bool) -> float:
        kind = SITES.get(site.site) if is_on_site else None
        excess = kind.excess_db(metres, site.carrier_hz) if kind else 0
        return free_space_db(metres, site.carrier_hz) + excess

    is_local = site.carrier_distance <= SITE_REACH_M
    radiated = site.carrier_dbm + site.carrier_gain_dbi
    if site.incident_dbm is not None:
        radiated = site.incident_dbm + path_db(site.carrier_distance, is_local)
    incident = radiated - path_db(site.carrier_distance, is_local)
    scattered = incident + 10 * math.log10(cross_section / aperture)
    scattered -= site.loss_db + (site.antenna_loss_db or 0)
    direct_distance = site.direct_distance or site.carrier_distance + distance
    tag_fade, direct_fade = _fades_db(site, distance, is_local and site.incident_dbm is None)
    direct = radiated - path_db(direct_distance, is_local) - direct_fade + site.receiver_gain_dbi
    tag = scattered - path_db(distance, True) - tag_fade + site.receiver_gain_dbi
    return Levels(incident, abs(on - off), cross_section, direct, tag, _noises(site, direct))


def _fades_db(site: SiteSettings, distance: float, has_two_legs: bool) -> tuple[float, float]:
    """The tag's and the direct path's. A transmitter beside the tag shares its way onwards."""
    if not (kind := SITES.get(site.site)) or site.place is None:
        return 0, 0
    deviations = NormalDist().inv_cdf(site.place)
    onwards, before = kind.spread_db(distance), kind.spread_db(site.carrier_distance) * has_two_legs
    shared = math.exp(-site.carrier_distance / kind.nearest_m)
    return deviations * math.hypot(before, onwards), deviations * onwards * shared


def _noises(site: SiteSettings, direct_dbm: float) -> dict[str, float]:
    # An antenna that is worse than a dipole is so by its losses, which weaken the noise too.
    outside = THERMAL_DBM_PER_HZ + min(0, site.receiver_gain_dbi - DIPOLE_DBI)
    causes = {
        "receiver": (THERMAL_DBM_PER_HZ, site.noise_figure_db),
        "man_made": (outside, site.ambient_noise_db),
        "leakage": (direct_dbm, site.leakage_dbc),
        "converter": (direct_dbm, site.converter_dbc),
        "ripple": (direct_dbm, site.ripple_dbc),
    }
    return {cause: base + level for cause, (base, level) in causes.items() if level is not None}
