# SPDX-License-Identifier: GPL-3.0-or-later
"""Levels from the bistatic radar equation, as in Chen 2021, section V-G. Space is free."""

import math
from dataclasses import dataclass

from ..errors import InputError
from .settings import SiteSettings

LIGHT_SPEED = 299_792_458
THERMAL_DBM_PER_HZ = -173.98  # at 290 K


@dataclass(frozen=True)
class Levels:
    incident_dbm: float  # at the tag, in an isotropic antenna
    reflection_change: float  # |Γ1 - Γ2|
    cross_section_m2: float  # the differential one
    direct_dbm: float  # at the receiver
    tag_dbm: float  # there too: the power of the difference between the switch's states
    noise_dbm_per_hz: float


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

    def spreading_db(metres: float) -> float:
        return 10 * math.log10(aperture / (4 * math.pi * metres**2))

    radiated = site.carrier_dbm + site.carrier_gain_dbi
    if site.incident_dbm is not None:
        radiated = site.incident_dbm - spreading_db(site.carrier_distance)
    incident = radiated + spreading_db(site.carrier_distance)
    scattered = incident + 10 * math.log10(cross_section / aperture) - site.loss_db
    direct_distance = site.direct_distance or site.carrier_distance + distance
    return Levels(
        incident,
        abs(on - off),
        cross_section,
        radiated + spreading_db(direct_distance) + site.receiver_gain_dbi,
        scattered + spreading_db(distance) + site.receiver_gain_dbi,
        THERMAL_DBM_PER_HZ + site.noise_figure_db,
    )
