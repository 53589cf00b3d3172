# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio whose gain is changed, and whose DC changes with it."""

import numpy as np
import pytest
from gen2_signals import Exchange, epcs_in

from support import receive

RATE = 2.4e6


@pytest.mark.parametrize("step_db", [-10, -30, 20])
def test_the_dc_is_learnt_afresh(step_db):
    parts, epcs = [], []
    for seed, gain in enumerate([1, 10 ** (step_db / 20)]):
        exchange = Exchange(seed=seed)
        tags = [exchange.tag() for _ in range(4)]
        parts.append(gain * (exchange.inventory(tags).samples(RATE, 18, offset=250e3) + 0.03))
        epcs += [tag.epc for tag in tags]
    assert epcs_in(receive(np.concatenate(parts), RATE, "gen2")[0]) == epcs
