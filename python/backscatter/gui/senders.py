# SPDX-License-Identifier: GPL-3.0-or-later
"""A row for each tag, with its colour, its losses and how long ago it was heard."""

from PyQt5 import QtWidgets

from ..links.capabilities import Listing
from ..senders.table import columns_of, omissions
from ..values import count
from .history import History
from .listing import ListingPanel

MOST_ROWS, ROWS_WITHOUT_SCROLLING = 50, 6


class SendersPanel(ListingPanel):
    def _fit_columns(self) -> None:
        """Its counts grow, and a sender's name must not give way to them."""
        header = self._table.horizontalHeader()
        header.setSectionResizeMode(QtWidgets.QHeaderView.ResizeToContents)

    def show_history(self, history: History, now: float) -> None:
        roster = history.roster
        known = roster.senders()
        # A lone tag without a counter has nothing to show that the headline does not.
        self.setVisible(len(known) > 1 or any(each.has_counter for each in known))
        if self.isHidden():
            return
        latest = set(sorted(known, key=lambda each: each.last_time)[-MOST_ROWS:])
        shown = [each for each in known if each in latest]
        columns = columns_of(shown)
        columns["silent/s"] = [f"{max(0, now - each.last_time):.0f}" for each in shown]
        title = count(len(known), "sender")
        if len(shown) < len(known):
            title = f"The latest {len(shown)} of {title}"
        notes = omissions(roster)
        notes += ["The window fell behind, and missed some packets."] * history.has_missed
        rows_shown = min(len(shown), ROWS_WITHOUT_SCROLLING) + 1.5  # with the headings
        row_pixels = self._table.verticalHeader().defaultSectionSize()
        self._table.setMinimumHeight(round(rows_shown * row_pixels))
        self.model.colours = [history.colour_of(each) for each in shown]
        rows = list(zip(*columns.values(), strict=True))
        self.show_listing(Listing(title, tuple(columns), rows, " ".join(notes)))
