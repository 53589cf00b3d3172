# SPDX-License-Identifier: GPL-3.0-or-later
"""The inventory in words, for the end of a run and for the monitor."""

from collections.abc import Mapping
from typing import Any

from ... import _native
from ...values import count, format_number
from ..capabilities import Listing
from .packets import known

HEADINGS = ("EPC", "reads", "level/dB", "phase/°", "link/kHz")
SLOT_KINDS = ("empty", "single", "collided")


def as_dict(heard: _native.gen2_inventory) -> dict[str, Any]:
    return {
        "tags": [
            {
                "epc": tag.epc,
                "reads": tag.reads,
                "path_db": known(tag.levels.path_db),
                "tag_db": known(tag.levels.in_phase_db),
                "tag_phase": known(tag.levels.phase_degrees),
                "link_frequency_hz": round(tag.levels.link_frequency),
            }
            for tag in heard.tags
        ],
        "known_tags": heard.known_tags,
        "forgotten_tags": heard.forgotten_tags,
        "commands": heard.commands,
        "replies": heard.replies,
        **{f"{kind}_slots": getattr(heard, f"{kind}_slots") for kind in SLOT_KINDS},
    }


def cells_of(tag: Mapping[str, Any]) -> tuple[str, ...]:
    """Under HEADINGS. An envelope has no phase, and shows only a part of the tag's path."""
    level = tag["tag_db"] if tag["path_db"] is None else tag["path_db"]
    numbers = (level, tag["tag_phase"], tag["link_frequency_hz"] / 1e3)
    texts = ("-" if number is None else f"{number:.1f}" for number in numbers)
    return (tag["epc"].hex() or "-", str(tag["reads"]), *texts)


def tags_text(tags: int) -> str:
    return f"{'at least ' * (tags >= _native.GEN2_MOST_COUNTED_TAGS)}{count(tags, 'tag')}"


def slots_text(inventory: Mapping[str, Any]) -> str:
    return ", ".join(f"{inventory[f'{kind}_slots']} {kind}" for kind in SLOT_KINDS)


def closing_lines(inventory: Mapping[str, Any]) -> list[str]:
    if not inventory["commands"]:
        return []
    tags = sorted(inventory["tags"], key=lambda tag: (-tag["reads"], tag["epc"]))
    replies = f"{inventory['replies']} {'reply' if inventory['replies'] == 1 else 'replies'}"
    heard = f"{tags_text(inventory['known_tags'])} from {count(inventory['commands'], 'command')}"
    lines = [f"Inventory: {heard} and {replies}; slots: {slots_text(inventory)}"]
    rows = [HEADINGS, *map(cells_of, tags)] if tags else []
    width = max((len(row[0]) for row in rows), default=0)
    lines += [f"  {epc:{width}}" + "".join(f"{cell:>10}" for cell in rest) for epc, *rest in rows]
    if inventory["forgotten_tags"]:
        lines.append(f"  These are the {len(tags)} that were read last.")
    return lines


def listing(status: Mapping[str, Any], sample_rate: float) -> Listing | None:
    """The counts are the receiver's, since the monitor sees only some of the packets."""
    if (inventory := status.get("inventory")) is None:
        return None
    # In the order of their EPCs, so that they stay in place.
    rows = sorted(map(cells_of, (inventory["tags"] or {}).values()))
    tags = tags_text(inventory["known_tags"])
    if len(rows) < inventory["known_tags"]:
        tags = f"the latest {len(rows)} of {tags}"
    missed = inventory["missed_link_frequency"]
    return Listing(
        f"Inventory: {tags}; slots: {slots_text(inventory)}",
        HEADINGS,
        rows,
        too_slow_text(missed, sample_rate) if missed else "",
    )


def too_slow_text(link_frequency: float, sample_rate: float) -> str:
    asked = float(f"{link_frequency:.2g}")  # it is measured, to about 1%
    needed = asked * _native.GEN2_LEAST_SAMPLES_PER_PERIOD
    return (
        f"a sample rate of {format_number(sample_rate, 'S/s')} is too low for the link frequency "
        f"of {format_number(asked, 'Hz')} that the reader asks for, so only its commands are "
        f"shown; the tags need at least {format_number(needed, 'S/s')}"
    )
