# SPDX-License-Identifier: GPL-3.0-or-later
"""The roster in words, for the end of a run and for the monitor."""

from collections.abc import Sequence

from ..values import count
from .roster import MOST_SENDERS, Roster, Row, Sender, id_text

RARE_COUNTS = ("repeats", "restarts", "wrong")
NOTES = {
    "wrong": "A wrong packet has a counter that does not fit those before and after it.",
    "overdue": "Overdue frames were due after a tag's last packet. They are not counted as lost.",
}

Columns = dict[str, list[str]]


def columns_of(senders: Sequence[Sender]) -> Columns:
    """By their headings, and without those that would say nothing."""
    rows = [each.row() for each in senders]
    has_several_profiles = len({row["profile"] for row in rows}) > 1
    columns = {
        "sender": [_name(row, has_several_profiles) for row in rows],
        "packets": [str(row["packets"]) for row in rows],
    }
    if any(row["lost"] is not None for row in rows):
        columns["lost"] = [_lost(row) for row in rows]
    for key in RARE_COUNTS:
        if any(row[key] for row in rows):
            columns[key] = [_cell(row[key], "d") for row in rows]
    has_tag_db = any(row["tag_db"] is not None for row in rows)
    level = ("tag_db", "tag/dB") if has_tag_db else ("level_dbfs", "level/dBFS")
    for key, heading in (("snr_db", "SNR/dB"), level):
        if any(row[key] is not None for row in rows):
            columns[heading] = [_cell(row[key], ".1f") for row in rows]
    return columns


def _name(row: Row, with_profile: bool) -> str:
    words = [row["profile"] if with_profile else None, id_text(row["sender"])]
    return " ".join(filter(None, words)) or "-"


def _lost(row: Row) -> str:
    return _cell(row["lost"], "d") + "+" * (row["lost_is_exact"] is False)


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def omissions(roster: Roster) -> list[str]:
    lines = []
    if roster.doubted_packets:
        lines.append(
            f"Left out {count(roster.doubted_packets, 'packet')} whose sender may be a bit error."
        )
    if roster.forgotten:
        lines.append(
            f"Forgot {count(roster.forgotten, 'sender')}, since only {MOST_SENDERS} are kept."
        )
    return lines


def closing_lines(roster: Roster, seconds: float) -> list[str]:
    """`seconds` is the length of the input."""
    if not (senders := roster.senders()):
        return omissions(roster)
    columns = columns_of(senders)
    columns["last seen/s"] = [f"{each.last_time:.2f}" for each in senders]
    if any(overdue := [each.overdue(seconds) for each in senders]):
        columns["overdue"] = list(map(str, overdue))
    widths = [max(map(len, (heading, *cells))) for heading, cells in columns.items()]
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    if "lost" in columns:
        more = " With a +, more may be lost." * any("+" in cell for cell in columns["lost"])
        lines.append(f"Losses are counted from each tag's first packet to its last.{more}")
    return [*lines, *(note for key, note in NOTES.items() if key in columns), *omissions(roster)]
