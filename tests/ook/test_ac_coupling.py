# SPDX-License-Identifier: GPL-3.0-or-later
"""NRZ from a reader whose AC coupling leaves only a spike of each edge."""

import numpy as np
import pytest
from frames.by_hand import msb, nrz
from scipy.signal import lfilter

import signals
from support import payloads, receive

PROFILE = """
link: ook
settings: {line_code: nrz, bit_rate: 2500, near_field: true}
frame: {sync: 0x1ACFFC, fields: {id: 48}}
"""
IDS = ["000100fffe03", "80000180c0f1", "a5000001ff01"]


@pytest.mark.parametrize("kept", [0.92, 1], ids=["spikes", "no droop"])
@pytest.mark.parametrize("chunk", [None, 333])
def test_long_runs_are_read(kept, chunk, write_profile):
    bursts = [(0.01, nrz(msb("1acffc" + each)), 1 / 2500) for each in IDS]
    switch, _ = signals.key([*bursts, (0.01, [], 0)], 100e3)
    coupled = np.clip(2 * lfilter([1, -1], [1, -kept], switch), -1, 1)
    samples = (0.5 * coupled + 0.02 * signals.noise(len(switch)).real).astype(np.float32)
    assert payloads(receive(samples, 100e3, write_profile(PROFILE), chunk=chunk)[0]) == IDS
