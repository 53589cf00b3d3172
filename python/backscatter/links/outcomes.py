# SPDX-License-Identifier: GPL-3.0-or-later
"""What can become of a candidate that is no packet."""

# What each stage is called, in the order that a frame passes them.
STAGES = {
    "noise": "no clearer than noise",
    "excitation": "from the exciter",
    "cut_off": "cut off",
    "coding": "lost after the sync word",
    "sync": "with a wrong sync word",
    "polarity": "the other way up",
    "header": "with a bad header",
    "constant": "with a wrong constant",
    "collision": "that collided with another",
    "ambiguous": "that fit as well elsewhere",
    "uncertain": "too weak to trust",
    "crc": "with a bad CRC",
}
