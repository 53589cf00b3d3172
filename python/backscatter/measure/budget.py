# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a link can work: the tag's level against what the `best` detector needs."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..scene.radar import Levels, levels_at
from .setup import Setup

TARGET_BIT_ERROR_RATE = 1e-3
WEAKEST_TAG_DB, STRONGEST_TAG_DB = -250, 250
NEAREST_METRES, FARTHEST_METRES = 0.01, 1e6
HALVINGS = 30


@dataclass(frozen=True)
class Budget:
    distance: float
    levels: Levels
    received_dbm: float  # of the tag, or of a radio that sends for itself
    needed_dbm: float  # infinite if no level is enough

    @property
    def margin_db(self) -> float:
        return self.received_dbm - self.needed_dbm


def budget_at(setup: Setup, distance: float) -> Budget:
    """With the tag in phase with the carrier, unless tag_phase says otherwise."""
    setup = setup.at(distance)
    scene, theory = setup.scene, setup.profile.link.theory(setup.profile)
    phase = scene.tag_phase if isinstance(scene.tag_phase, float) else 0
    channel = setup.channel(phase)
    disturbance = 1 / channel.carrier_to_noise + 10 ** (-theory.ceiling_db_hz / 10)

    def is_enough(tag_db: float) -> bool:
        tag = cmath.rect(10 ** (tag_db / 20), math.radians(phase))
        errors = theory.bit_error_rate(replace(channel, tag=tag, carrier_to_noise=1 / disturbance))
        return errors <= TARGET_BIT_ERROR_RATE

    # In steps from below, as a tag that opposes the carrier is unseen again when twice as strong.
    enough = next(filter(is_enough, range(WEAKEST_TAG_DB, STRONGEST_TAG_DB, 2)), None)
    needed_db = math.inf if enough is None else _edge(is_enough, enough, enough - 2)
    levels = levels_at(scene, distance)
    received = levels.tag_dbm if setup.usual.has_tag else levels.direct_dbm
    return Budget(distance, levels, received, levels.direct_dbm + needed_db + theory.allowance_db)


def range_of(setup: Setup) -> float:
    """The distance with no margin left, in metres: 0 if there is none even at the nearest."""

    def works(log_distance: float) -> bool:
        return budget_at(setup, math.exp(log_distance)).margin_db >= 0

    near, far = math.log(NEAREST_METRES), math.log(FARTHEST_METRES)
    return math.exp(_edge(works, near, far)) if works(near) else 0


def _edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """By halving, as SciPy would take longer to load than the command takes to run."""
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
