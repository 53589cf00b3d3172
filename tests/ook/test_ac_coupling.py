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


@pytest.mark.parametrize("kept", [0.92, 1], ids=["spikes", "no droop"])
def test_a_sync_word_whose_first_half_has_no_edge(kept, write_profile):
    """As from a card that repeats a small number for ever."""
    level = np.repeat(nrz(msb(4 * "000205c3a7690b" + "0002")), 40).astype(float)
    coupled = np.clip(2 * lfilter([1, -1], [1, -kept], level), -1, 1)
    samples = (0.5 * coupled + 0.02 * signals.noise(len(level)).real).astype(np.float32)
    profile = write_profile(PROFILE.replace("0x1ACFFC", "0x000205").replace("48", "32"))
    assert payloads(receive(samples, 100e3, profile)[0])[-3:] == 3 * ["c3a7690b"]
