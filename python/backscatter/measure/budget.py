# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a link can work: the tag's level against what the `best` detector needs."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..links.theory import SIDEBAND_SHARE, Channel, Theory
from ..scene import SceneSettings
from ..scene.radar import Levels, levels_at
from ..scene.radios import RADIOS, diode_mv
from .setup import Setup

TARGET_BIT_ERROR_RATE = 1e-3
WEAKEST_TAG_DB, STRONGEST_TAG_DB = -250, 250
NEAREST_METRES, FARTHEST_METRES = 0.01, 1e6
HALVINGS = 30
STEP_RATIO = 1.5  # of the distances that are tried, outwards
NO_NOISE_DB_HZ = 200


@dataclass(frozen=True)
class Budget:
    distance: float
    levels: Levels
    received_dbm: float  # of the tag, or of a radio that sends for itself
    needed_dbm: float  # infinite if no level is enough
    noises: dict[str, float]  # all that disturbs this link, in dBm/Hz, by its cause
    is_dead_band: bool  # whether a comparator sets the need, and not the noise

    @property
    def margin_db(self) -> float:
        return self.received_dbm - self.needed_dbm


def budget_at(setup: Setup, distance: float) -> Budget:
    """With the tag in phase with the carrier, unless tag_phase says otherwise."""
    setup = setup.changed(distance=distance)
    scene, theory = setup.scene, setup.theory
    phase = scene.tag_phase if isinstance(scene.tag_phase, float) else 0
    channel, levels = setup.channel(phase), levels_at(scene, distance)
    more = {"phase": setup.phase_noise(None if isinstance(scene.tag_phase, str) else phase)}
    if scene.ripple_dbc is None:
        more["ripple"] = 10 ** (-theory.ceiling_db_hz / 10)
    noisy = channel.with_noise(sum(more.values()))
    needed_db = _needed_db(theory, noisy, phase) + theory.allowance_db
    dead_band_db = -math.inf
    if (radio := RADIOS.get(scene.radio)) and radio.fixed:
        threshold_db = radio.threshold_db_hz - _db(SIDEBAND_SHARE * noisy.carrier_to_noise)
        if radio.dead_band_mv:
            dead_band_db = _beyond_db(radio.dead_band_mv, theory, channel, phase, levels.direct_dbm)
        needed_db = max(needed_db + theory.chip_allowance_db, threshold_db, dead_band_db)

    noises = levels.noises
    if SceneSettings().changed(setup.conditions).cnr_db is not None:
        noises = {"cnr_db": levels.direct_dbm - _db(channel.carrier_to_noise)}
    elif scene.adc_bits:
        unrounded = setup.changed(adc_bits=None).channel(phase)
        more["rounding"] = 1 / channel.carrier_to_noise - 1 / unrounded.carrier_to_noise
    noises = noises | {k: levels.direct_dbm + _db(v) for k, v in more.items() if v > 0}
    received = levels.tag_dbm if setup.usual.has_tag else levels.direct_dbm
    needed = levels.direct_dbm + needed_db
    return Budget(distance, levels, received, needed, noises, needed_db == dead_band_db)


def limit_at(setup: Setup, distance: float) -> str:
    """The greatest noise; or another cause, if taking all noise away would gain little."""
    setup = setup.changed(distance=distance)
    here, channel = budget_at(setup, distance), setup.channel(0)
    if math.isinf(here.needed_dbm):
        return "geometry"
    if here.is_dead_band:
        return "dead_band"
    silent = replace(channel, carrier_to_noise=10 ** (NO_NOISE_DB_HZ / 10))
    if _needed_db(setup.theory, channel, 0) < _needed_db(setup.theory, silent, 0) + 3:
        return "carrier"
    return max(here.noises, key=here.noises.__getitem__)


def range_of(setup: Setup) -> float:
    return first_failure(lambda distance: budget_at(setup, distance).margin_db)


def first_failure(margin_db: Callable[[float], float]) -> float:
    """The nearest distance with no margin left, in metres: 0 if there is none at any.

    Beside a local carrier the margin can return farther out, where the direct path has faded too.
    """

    def works(distance: float) -> bool:
        return margin_db(distance) >= 0

    inside, tried = 0.0, NEAREST_METRES
    while inside < FARTHEST_METRES and works(tried):
        inside, tried = tried, min(tried * STEP_RATIO, FARTHEST_METRES)
    return inside and _edge(works, inside, tried)


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def _needed_db(theory: Theory, channel: Channel, phase: float) -> float:
    return _least_db(lambda it: theory.bit_error_rate(it) <= TARGET_BIT_ERROR_RATE, channel, phase)


def _beyond_db(
    dead_band_mv: float, theory: Theory, channel: Channel, phase: float, direct_dbm: float
) -> float:
    """The comparator's threshold lies half way between the two levels."""

    def diode(amplitude: float) -> float:
        return diode_mv(direct_dbm + 2 * _db(amplitude)) if amplitude else 0

    return _least_db(lambda it: theory.swing_mv(it, diode) / 2 >= dead_band_mv, channel, phase)


def _least_db(suffices: Callable[[Channel], bool], channel: Channel, phase: float) -> float:
    """The weakest tag that does, relative to the direct carrier."""

    def is_enough(tag_db: float) -> bool:
        return suffices(replace(channel, tag=cmath.rect(10 ** (tag_db / 20), math.radians(phase))))

    # In steps from below, as a tag that opposes the carrier is unseen again when twice as strong.
    enough = next(filter(is_enough, range(WEAKEST_TAG_DB, STRONGEST_TAG_DB, 2)), None)
    return math.inf if enough is None else _edge(is_enough, enough, enough - 2)


def _edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """By halving, as SciPy would take longer to load than the command takes to run."""
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
