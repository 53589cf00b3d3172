# SPDX-License-Identifier: GPL-3.0-or-later
"""The inventory's search alone, with no samples, on tags that miss commands."""

from random import Random
from types import SimpleNamespace

import pytest
from gnuradio.backscatter.links.gen2.reader.search import Search, Verdict
from rfid_signals import Tag, bank_of


def searched(epcs, misses):
    """`misses` takes a tag's index and the last Select, and says whether it misses a command."""
    tags, search = [Tag(bank_of(epc)) for epc in epcs], Search()
    for runs in search.rounds():
        for run in runs:
            for index, question in enumerate(run.questions):
                for select in question:
                    mask = "".join(map(str, select.mask))
                    for tag in (tag for k, tag in enumerate(tags) if not misses(k, None)):
                        tag.select(*select[:3], mask)
                heard = (tag for k, tag in enumerate(tags) if not misses(k, question[-1]))
                is_answered = any(tag.sl and tag.is_a for tag in heard)
                levels = SimpleNamespace(path_db=0)
                run.hear(index, SimpleNamespace(is_answered=is_answered, levels=levels))
    return sorted("".join(map(str, bank)) for bank in search.found), search.verdict


def all_of(epcs):
    return sorted(map(bank_of, epcs)), Verdict.COMPLETE


@pytest.mark.parametrize(("share", "most_missed"), [(0.01, 0), (0.05, 2)])
def test_it_finds_the_tags_and_nothing_else(share, most_missed):
    missed = 0
    for seed in range(100):
        random = Random(seed)
        longest = random.randbytes(24)
        epcs = [longest[: 2 * words] for words in random.sample(range(13), random.randint(1, 4))]
        found, _ = searched(epcs, lambda *_, random=random: random.random() < share)
        assert set(found) <= set(map(bank_of, epcs))
        missed += len(epcs) - len(found)
    assert missed <= most_missed


@pytest.mark.parametrize("position", [*range(16, 21), 0, 40])
def test_a_tag_that_a_crowd_hid_at_one_bit_is_found(position):
    """With a wrong length, its bank would seem to go on where nothing answers."""
    epcs, asked = [bytes(2), b"\xff" * 62], []

    def misses(tag, select):
        if tag or select is None or (select.pointer, len(select.mask)) != (position, 1):
            return False
        asked.append(select)
        return len(asked) <= 2 + 6 * (position == 0)  # bit 0 is the first run's question too

    assert searched(epcs, misses) == all_of(epcs)
