# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags that move, and tags in rooms where other things do."""

import numpy as np
import pytest
from steady_signals import steady

import signals
from room_signals import tally_in
from support import receive


@pytest.mark.parametrize("room", ["moving", "carried", "walker", "fan"])
def test_a_keyed_tag_is_read_in_a_room_that_moves(room):
    assert tally_in(room, "ook", 6, seed=101) == (6, 0)


@pytest.mark.parametrize("hertz", [-25, 10])
def test_a_moving_tag_needs_no_check_and_tells_its_path(hertz):
    tag = signals.sensor_tag(32e3, 1000, 20)
    degrees = 360 * hertz * np.arange(len(tag.switch)) / 32e3
    samples = steady(tag, -32, degrees, 3e3, rate=32e3)
    packets, _ = receive(samples, 32e3, settings={"carrier": "steady"})
    assert tag.tally(packets) == (20, 0)
    for packet in packets:
        middle = 360 * hertz * (packet["time"] + packet["duration"] / 2)
        assert (packet["tag_phase"] - middle + 180) % 360 - 180 == pytest.approx(0, abs=15)
        assert packet["path_db"] == pytest.approx(-32, abs=1.5)
