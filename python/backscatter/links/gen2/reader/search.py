# SPDX-License-Identifier: GPL-3.0-or-later
"""Which runs to send, and what their answers mean: a binary tree search, in rounds.

For each bit, a group is asked whether any tag has a 0 there and whether any has a 1. Where both
hold, it is split. A missed command shows as both or neither, and that bit is asked for again.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from ..messages import EPC_AT, LENGTH_BITS, MSB, PC_AT, USUAL_EPC_BYTES, WORD_BITS, Select, epc_bank
from .runs import NOBODY, Bank, Call, Run, group_of, has_bit

USUAL_BANK_BITS = EPC_AT + 8 * USUAL_EPC_BYTES
ROUND_QUESTIONS = 1000  # about 2 s, so that tags are reported as it goes
REPEATS, LAST_REPEATS = 3, 7  # of a question on which much depends, and of that which ends it all
# Without a new tag. A round takes the search one level down the tree.
MOST_IDLE_ROUNDS, MOST_IDLE_PASSES = 40, 3


class Verdict(Enum):
    COMPLETE = auto()  # no other tag answers
    UNREADABLE = auto()  # something answers, but gives no EPC
    JAMMED = auto()  # something answers even when no tag is selected


@dataclass(frozen=True)
class Group:
    chosen: dict[int, int] = field(default_factory=dict)  # the bits that it was split on
    known: dict[int, int] = field(default_factory=dict)  # all that its tags seem to have in common
    readings: int = 0  # of all its bits, which came to nothing
    stalls: int = 0  # surveys in a row that settled no bit

    @property
    def size(self) -> int:
        """Of its tags' banks, as far as it is known."""
        if not all(at in self.known for at in LENGTH_BITS):
            return USUAL_BANK_BITS
        return EPC_AT + WORD_BITS * MSB.to_int([self.known[at] for at in LENGTH_BITS])

    def bits_to_ask(self) -> list[int]:
        """The CRC is a hash of the EPC, so it tells tags apart in few questions."""
        unknown = [at for at in range(self.size) if at not in self.known]
        head = [at for at in unknown if at < EPC_AT]
        return head if head and self.known and len(unknown) > EPC_AT else unknown

    def bank(self) -> Bank | None:
        """Once all bits are known. One may be wrong: the tag must yet answer to the result."""
        read = bytes(self.known[at] for at in range(self.size))
        if _is_intact(read):
            return read
        doubtful = (at for at in range(self.size) if at not in LENGTH_BITS)
        flipped = (read[:at] + bytes([1 - read[at]]) + read[at + 1 :] for at in doubtful)
        return next(filter(_is_intact, flipped), None)

    def afresh(self) -> list["Group"]:
        """In a crowd, one tag's missed answer makes a bit seem common. Alone, that shows."""
        again = Group(self.chosen, self.chosen, self.readings + 1)
        return [again] if again.readings < REPEATS else []


def _is_intact(bank: Bank) -> bool:
    return epc_bank(bank[PC_AT:]) == bank


def _is_mostly(answers: list[bool | None], answer: bool) -> bool:
    return 2 * answers.count(answer) > len(answers)


class Survey(Run):
    """Asks a group for its unknown bits, and then whether it has any tag at all."""

    def __init__(self, group: Group, found: list[Bank]) -> None:
        self._group, self._bits = group, group.bits_to_ask()
        asked = [has_bit(at, value) for at in self._bits for value in (0, 1)]
        asked += [
            has_bit(*each) for each in list((group.chosen or group.known).items())[:1]
        ] * REPEATS
        super().__init__(group_of(group.chosen, found), [(each,) for each in asked])

    def groups(self) -> list[Group]:
        """What is left to search."""
        answers, group = self.answers, self._group
        pairs = {at: (answers[2 * k], answers[2 * k + 1]) for k, at in enumerate(self._bits)}
        if group.known:
            presence = answers[-REPEATS:]
        else:  # every tag has a CRC and a PC, and answers one of each bit's two questions
            presence = [None if None in pairs[at] else any(pairs[at]) for at in range(EPC_AT)]
        if _is_mostly(presence, False):
            return []
        common = {
            at: int(one is True)
            for at, (zero, one) in pairs.items()
            if {zero, one} == {False, True}
        }
        whole = replace(group, known=group.known | common, stalls=0 if common else group.stalls + 1)
        mixed = [at for at, pair in pairs.items() if pair == (True, True) and at < whole.size]
        if not mixed:
            # Bits that are never answered lie beyond the tag's memory, so the length is wrong.
            return whole.afresh() if whole.stalls >= REPEATS else [whole]
        halves = ({mixed[0]: value} for value in (0, 1))
        return [Group(whole.chosen | it, whole.known | it, whole.readings) for it in halves]


class Census(Run):
    """Asks whether a group has any tag."""

    def __init__(self, group: list[Select], repeats: int) -> None:
        super().__init__(group, [(has_bit(0, value),) for value in (0, 1)] * repeats)

    def has_tags(self) -> bool | None:
        """None if too few of its questions were heard."""
        halves = self.answers[::2], self.answers[1::2]
        if any(_is_mostly(half, True) for half in halves):
            return True
        return False if all(_is_mostly(half, False) for half in halves) else None


class _GivenUp(Exception):
    pass


class Search:
    def __init__(self) -> None:
        self.found: list[Bank] = []
        self.verdict: Verdict | None = None
        self._idle_rounds = 0

    def rounds(self) -> Iterator[list[Run]]:
        """Each round's runs must have had their answers before the next is taken."""
        idle_passes = 0
        try:
            while idle_passes < MOST_IDLE_PASSES:
                before = len(self.found)
                yield from self._walk_tree()
                if not (yield from self._is_anyone_left()):
                    self.verdict = Verdict.COMPLETE
                    return
                idle_passes = idle_passes + 1 if len(self.found) == before else 0
            self.verdict = Verdict.UNREADABLE
        except _GivenUp as reason:
            self.verdict = reason.args[0]

    def _walk_tree(self) -> Iterator[list[Run]]:
        waiting = [Group()]
        while waiting:
            runs: list[Run] = []
            called = set(self.found)
            while waiting and sum(len(run.questions) for run in runs) < ROUND_QUESTIONS:
                group = waiting.pop()
                if group.bits_to_ask():
                    runs.append(Survey(group, self.found))
                elif (bank := group.bank()) is None:
                    waiting += group.afresh()
                elif bank not in called:
                    called.add(bank)
                    runs.append(Call(bank))
            if runs:
                yield from self._ask(runs)
            surveys = [run for run in reversed(runs) if isinstance(run, Survey)]
            waiting += [group for run in surveys for group in run.groups()]

    def _is_anyone_left(self) -> Generator[list[Run], None, bool]:
        while True:
            yield from self._ask([census := Census(group_of({}, self.found), LAST_REPEATS)])
            if (has_tags := census.has_tags()) is not None:
                return has_tags

    def _ask(self, runs: list[Run]) -> Iterator[list[Run]]:
        """With a run that no tag should answer. If that has answers, the others' mean nothing."""
        for _ in range(REPEATS):
            yield [control := Census(NOBODY, REPEATS), *runs]
            new = [run.bank for run in runs if isinstance(run, Call) and run.is_confirmed]
            self._idle_rounds = 0 if new else self._idle_rounds + 1
            self.found += [bank for bank in new if bank not in self.found]
            if self._idle_rounds > MOST_IDLE_ROUNDS:
                raise _GivenUp(Verdict.UNREADABLE)
            if not _is_mostly(control.answers, True):
                return
        raise _GivenUp(Verdict.JAMMED)
