# SPDX-License-Identifier: GPL-3.0-or-later
"""Gen2 tags that obey Select and Query, in NumPy, with none of the product's code."""

from dataclasses import dataclass

import numpy as np
from gen2_signals import CARRIER, bits_in, bits_of, levels_of, remainder, with_crc16
from gnuradio import gr


def bank_of(epc, pc_bits=0):
    words = bits_of(len(epc) // 2 << 11 | pc_bits, 16) + bits_in(epc)
    return with_crc16(words)[-16:] + words


@dataclass
class Tag:
    bank: str
    path: complex = 0.03
    clock: float = 0
    obeys_select: bool = True
    sl: bool = False
    is_a: bool = True

    def select(self, target, action, pointer, mask):
        # For each action, what a tag does that matches and one that does not.
        deed = ["+-", "+ ", " -", "~ ", "-+", "- ", " +", " ~"][action]
        deed = deed[self.bank[pointer : pointer + len(mask)] != mask]
        name = {0: "is_a", 4: "sl"}[target]
        flag = getattr(self, name)
        setattr(self, name, {"+": True, "-": False, "~": not flag, " ": flag}[deed])

    def answers(self, query):
        is_selected = query[8] == "0" or self.sl == (query[9] == "1")
        return not self.obeys_select or (is_selected and self.is_a == (query[12] == "0"))


def select_in(bits):
    """Its target, action, pointer and mask, once all its bits have come."""
    at, pointer = 12, ""
    while len(bits) >= at + 16 and (not pointer or bits[at - 8] == "1"):
        pointer, at = pointer + bits[at + 1 : at + 8], at + 8
    if not pointer or bits[at - 8] == "1" or len(bits) < at + 25 + int(bits[at : at + 8], 2):
        return None
    assert (with_crc16(bits[:-16]), bits[10:12], bits[-17]) == (bits, "01", "0")
    return int(bits[4:7], 2), int(bits[7:10], 2), int(pointer, 2), bits[at + 8 : -17]


class Room(gr.sync_block):
    """A reader's signal in, and what a receiver hears out. `codes` has its commands' first bits."""

    def __init__(self, rate, tags, eb_n0_db=20, offset=31e3, seed=0):
        super().__init__("room", [np.complex64], [np.complex64])
        self.rate, self.tags, self.offset, self.codes = rate, tags, offset, set()
        self.random = np.random.default_rng(seed)
        eb = (CARRIER * 0.03 / 2) ** 2 / 40e3
        self.noise = np.sqrt(eb / 10 ** (eb_n0_db / 10) * rate / 2)
        self.position, self.before, self.rises, self.replies = 0, 0.0, [], []

    def work(self, inputs, outputs):
        outputs[0][:] = self.hear(inputs[0])
        return len(inputs[0])

    def hear(self, sent):
        envelope = np.concatenate([[self.before], np.abs(sent)])
        for at in np.flatnonzero((envelope[:-1] < 0.5) & (envelope[1:] >= 0.5)):
            late = (0.5 - envelope[at]) / (envelope[at + 1] - envelope[at])
            self.rise((self.position + at - 1 + late) / self.rate)
        time = (self.position + np.arange(len(sent) + 1)) / self.rate
        self.position, self.before = self.position + len(sent), envelope[-1]
        paths = np.ones(len(sent), complex)
        for path, edges, area in self.replies:
            first, end = np.searchsorted(time, edges[[0, -1]]) + [-1, 1]
            own = time[max(first, 0) : end]
            paths[max(first, 0) :][: len(own) - 1] += (
                path * self.rate * np.diff(np.interp(own, edges, area))
            )
        self.replies = [each for each in self.replies if each[1][-1] > time[-1]]
        noise = self.noise * self.random.standard_normal(2 * len(sent)).view(complex)
        turned = np.exp(2j * np.pi * self.offset * time[:-1])
        return (CARRIER * sent * paths * turned + noise).astype(np.complex64)

    def rise(self, time):
        if self.rises and time - self.rises[-1] > 300e-6:
            self.rises = []
        self.rises.append(time)
        if len(self.rises) < 25:
            return
        _, rtcal, *lengths = np.diff(self.rises).tolist()
        trcal = lengths.pop(0) if lengths[0] > rtcal else 0
        bits = "".join("01"[2 * each > rtcal] for each in lengths)
        self.codes.add(bits[:4])
        if trcal and len(bits) == 22:
            self.query(bits, rtcal, trcal, time)
        elif trcal or not (select := select_in(bits)):
            return
        else:
            for tag in self.tags:
                tag.select(*select)
        self.rises = []

    def query(self, bits, rtcal, trcal, time):
        assert (remainder(bits, 5, 0x09, 0x09), bits[10:12], bits[13:17]) == (0, "00", "0000")
        for tag in filter(lambda each: each.answers(bits), self.tags):
            period = trcal / (8, 64 / 3)[int(bits[4])] / (1 + tag.clock)
            rn16 = bits_of(self.random.integers(2**16), 16)
            levels = levels_of(rn16, 2 ** int(bits[5:7], 2), int(bits[7]))
            edges = time + max(rtcal, 10 * period) + np.arange(len(levels) + 1) * period / 2
            self.replies.append((tag.path, edges, np.cumsum([0, *levels]) * period / 2))
