# SPDX-License-Identifier: GPL-3.0-or-later
"""Arguments that the links' blocks must refuse in words."""

import pytest
from gnuradio import backscatter
from gnuradio.backscatter.links import LINKS

SENDERS = [kind for link in LINKS.values() for kind in (link.tag, link.carrier) if kind]


@pytest.mark.parametrize("sender", SENDERS)
def test_a_sender_takes_a_profile_and_not_its_name(sender):
    with pytest.raises(backscatter.InputError, match="is not a profile"):
        sender("rble", 4e6)


@pytest.mark.parametrize(
    ("settings", "rate", "cure"),
    [
        ({"modulation": "analog", "deviation": 999.999}, 256e3, "a lower deviation"),
        ({"modulation": "analog", "deviation": 999.9999999}, 256e3, "a lower deviation"),
        ({"tones": (1, 1000), "bit_rate": 1, "carrier": "noise"}, 20e6, "lower the sample rate"),
    ],
)
def test_a_tone_too_near_its_carrier_would_fill_the_memory(settings, rate, cure):
    profile = backscatter.load_profile("subcarrier-fsk", **{"tones": (1000, 40e3), **settings})
    with pytest.raises(backscatter.InputError, match=f"too near to tell them apart.*{cure}"):
        backscatter.receiver(profile, rate)
