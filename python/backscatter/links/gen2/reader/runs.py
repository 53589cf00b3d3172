# SPDX-License-Identifier: GPL-3.0-or-later
"""What the reader can ask, in runs of questions that are sent without waiting for an answer.

A question is some Selects and then a Query with one slot. Its answer is whether anything replied,
which a collision tells as well as a clean reply does. The flag SL holds a group of tags for a whole
run, and session 0's flag those of them that match the question.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .... import _native
from ..messages import EPC_AT, LONGEST_MASK, S0, SL, Select

# Actions, by what they do to the flag. A tag that matches is asserted, or in a session set to A.
ONLY_MATCHING, ADD_MATCHING, KEEP_MATCHING, DROP_MATCHING = 0, 1, 2, 5
# A tag that missed a group's Select would spoil a whole run, and not one answer.
GROUP_REPEATS = 2
CALLS, NEEDED_CALLS = 5, 3

Bank = bytes  # the stored CRC, the PC and the EPC, with a byte for each bit
Question = tuple[Select, ...]
Slot = _native.gen2_event


class Read(NamedTuple):
    bank: Bank
    slot: Slot


def has_bit(position: int, value: int) -> Select:
    return Select(S0, ONLY_MATCHING, position, bytes([value]))


def group_of(bits: Mapping[int, int], without: Iterable[Bank] = ()) -> list[Select]:
    """The tags that have these bits. No mask is empty: tags differ in how they take that."""
    selects = [Select(SL, ADD_MATCHING, 0, bytes([value])) for value in (0, 1)]
    selects += [Select(SL, KEEP_MATCHING, at, bytes([value])) for at, value in bits.items()]
    for bank in without:
        if all(at < len(bank) and bank[at] == value for at, value in bits.items()):
            selects.append(Select(SL, DROP_MATCHING, 0, bank[:LONGEST_MASK]))
    return selects


NOBODY = [Select(SL, DROP_MATCHING, 0, bytes([value])) for value in (0, 1)]


def _matching(target: int, mask: bytes) -> list[Select]:
    """The tags whose bank begins so, however long that is."""
    return [
        Select(target, KEEP_MATCHING if at else ONLY_MATCHING, at, mask[at : at + LONGEST_MASK])
        for at in range(0, len(mask), LONGEST_MASK)
    ]


class Run:
    """An answer is None as long as the receiver has not heard its question."""

    def __init__(self, group: Sequence[Select], questions: Sequence[Question]) -> None:
        repeated = tuple(each for each in group for _ in range(GROUP_REPEATS))
        self.questions = [repeated + questions[0], *questions[1:]]
        self.answers: list[bool | None] = [None] * len(questions)

    def hear(self, index: int, slot: Slot) -> Read | None:
        self.answers[index] = slot.is_answered
        return None


class Call(Run):
    """Asks for a whole bank, and in turn for a bit that it lacks, which noise would answer too."""

    def __init__(self, bank: Bank) -> None:
        pair = [tuple(_matching(S0, bank)), (has_bit(0, 1 - bank[0]),)]
        super().__init__(_matching(SL, bank), pair * CALLS)
        self.bank, self.is_confirmed = bank, False
        self._clearest: Slot | None = None

    def hear(self, index: int, slot: Slot) -> Read | None:
        super().hear(index, slot)
        if index % 2 == 0 and slot.is_answered and (self._clearest is None or _is_clean(slot)):
            self._clearest = slot
        pairs = list(zip(self.answers[::2], self.answers[1::2], strict=True))
        if self.is_confirmed or self._clearest is None or pairs.count((True, False)) < NEEDED_CALLS:
            return None
        self.is_confirmed = True
        return Read(self.bank, self._clearest)


class Poll(Run):
    """Asks for each bank in turn. Another tag would have to miss two Selects to answer for it."""

    def __init__(self, banks: Sequence[Bank], names: Mapping[Bank, bytes]) -> None:
        questions = [(*_matching(SL, names[it]), *_matching(S0, names[it])) for it in banks]
        super().__init__((), questions)
        self._banks = banks

    def hear(self, index: int, slot: Slot) -> Read | None:
        super().hear(index, slot)
        return Read(self._banks[index], slot) if _is_clean(slot) else None


def short_names(banks: Sequence[Bank]) -> dict[Bank, bytes]:
    """Each one's CRC and PC, or the whole of it if another has the same."""
    heads = [bank[:EPC_AT] for bank in banks]
    return {
        bank: head if heads.count(head) == 1 else bank
        for bank, head in zip(banks, heads, strict=True)
    }


def _is_clean(slot: Slot) -> bool:
    return math.isfinite(slot.levels.path_db)
