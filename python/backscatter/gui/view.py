# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's widget, which takes what the probes hold a few times a second."""

import time
from collections.abc import Mapping
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..links import LINKS
from .history import History
from .listing import ListingPanel
from .packet_table import PacketsPanel
from .panels import PlainLabel
from .paths import PathsPanel
from .probes import Probes
from .senders import SendersPanel
from .spectrum import SpectrumPanel
from .stages import StagesPanel
from .trends import ReadingsPanel, SnrPanel
from .waveform import WaveformPanel

SHORTEST_REST_SECONDS, LONGEST_REST_SECONDS = 0.1, 1.5
# Drawing holds Python's lock, which a receiver needs for each packet. One that runs faster
# than real time is reading a file, and has no time to spare.
REST_OVER_WORK, REST_OVER_WORK_ON_A_FILE, FILE_PACE = 6, 40, 1.5
STALE_SECONDS = 2
ROOM_AROUND = QtCore.QSize(0, 60)  # for a row of sliders


class MonitorView(QtWidgets.QWidget):
    def __init__(self, probes: Probes) -> None:
        super().__init__()
        self._probes, self.history = probes, History()
        self._status: Mapping[str, Any] = {}
        self._is_behind = False
        self.headline = PlainLabel(is_bold=True)
        self.pause = QtWidgets.QCheckBox("pause")
        self.pause.setToolTip("Holds the picture. The receiver goes on.")
        self.spectrum, self.waveform = SpectrumPanel(), WaveformPanel()
        self.snr, self.readings = SnrPanel(), ReadingsPanel()
        self.packets, self.stages = PacketsPanel(), StagesPanel()
        self.listing, self.senders = ListingPanel(), SendersPanel()
        self.paths = PathsPanel()
        self._lay_out()
        self.paths.hide()
        self.listing.hide()
        self.senders.hide()

        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._tick)
        self._last_tick = self._clocks()
        self._timer.start(round(1e3 * SHORTEST_REST_SECONDS))

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1100, 720)

    def showEvent(self, event: Any) -> None:
        """GRC's scroll area opens small, whatever it holds. A size that was chosen is kept."""
        window = self.window()
        if not window.testAttribute(QtCore.Qt.WA_Resized):
            wanted = self.sizeHint() + ROOM_AROUND
            window.resize(
                wanted.expandedTo(window.size()).boundedTo(window.screen().availableSize())
            )
        super().showEvent(event)
        self._last_tick = self._clocks()

    def refresh(self) -> None:
        if packets := self._probes.new_packets():
            self.history.add(packets)
            self._is_behind = True
        self.paths.add(self._probes.new_points(), self.history)
        self._status = status = self._probes.new_status() or self._status
        spectrum = self._probes.new_spectrum()
        if self.pause.isChecked():
            return
        if spectrum:
            bands = _bands_in(status) if self._probes.is_complex else {}
            self.spectrum.show_spectrum(*spectrum, self._probes.centre, bands)
        if "trace" in status:
            self.waveform.show_trace(status["trace"], status["trace_label"])
        rate = self._probes.sample_rate
        listings = [link.reporting.listing(status, rate) for link in LINKS.values()]
        if listing := next(filter(None, listings), None):
            self.readings.hide()
            self.listing.show()
            self.listing.show_listing(listing)
        self.stages.show_outcomes(self._outcomes)
        if self._is_behind:
            entries, self._is_behind = list(self.history.entries), False
            for panel in (self.snr, self.readings, self.packets):
                panel.show_entries(entries)
        self.senders.show_history(self.history, self._probes.seconds())
        self.paths.show_until(self._probes.seconds())
        self.snr.setVisible(self.paths.isHidden())
        self._show_time(self._probes.seconds())

    @property
    def _outcomes(self) -> Mapping[str, int]:
        return self._status.get("outcomes") or {}

    def _show_time(self, now: float) -> None:
        """Time runs on between packets, so that a lost tag is plain to see."""
        entries, parts = self.history.entries, [self._status.get("profile")]
        if not entries:
            parts.append(f"no packets in {now:.0f} s")
        else:
            first, last = entries[0].packet, entries[-1].packet
            age = now - last["time"] - last.get("duration", 0)
            if last.get("snr_db") is not None:
                parts.append(f"SNR {last['snr_db']:.1f} dB")
            seen = self._outcomes.get("packet") or self._probes.packets.messages_seen()
            parts.append(f"{seen} packet{'s' * (seen != 1)}")
            parts.append(f"none for {age:.0f} s" if age > STALE_SECONDS else None)
            start = first["time"] if len(entries) == entries.maxlen else 0
            for panel in (self.snr, self.readings):
                panel.frame(xRange=(start, max(now, last["time"]) + (now - start) / 50))
        self.headline.show_text("   ·   ".join(filter(None, parts)))

    def _clocks(self) -> tuple[float, float, float]:
        return time.thread_time(), time.monotonic(), self._probes.seconds()

    def _tick(self) -> None:
        """The thread's time since the last tick includes the painting that followed it."""
        before, self._last_tick = self._last_tick, self._clocks()
        work, passed, read = (now - then for now, then in zip(self._last_tick, before, strict=True))
        rest = work * (REST_OVER_WORK_ON_A_FILE if read > FILE_PACE * passed else REST_OVER_WORK)
        self._timer.start(round(1e3 * min(max(rest, SHORTEST_REST_SECONDS), LONGEST_REST_SECONDS)))
        self.refresh()

    def _lay_out(self) -> None:
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        font = self.headline.font()
        font.setPointSizeF(1.5 * font.pointSizeF())
        self.headline.setFont(font)
        self.headline.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        layout = QtWidgets.QVBoxLayout(self)
        trends = (self.snr, 1), (self.paths, 2), (self.readings, 1)
        for stretch, row in (
            (0, ((self.headline, 1), (self.pause, 0))),
            (6, ((self.spectrum, 1), (self.waveform, 1))),
            (5, (*trends, (self.listing, 2), (self.senders, 2))),
            (5, ((self.packets, 7), (self.stages, 3))),
        ):
            line = QtWidgets.QHBoxLayout()
            line.setSpacing(12)
            for widget, share in row:
                line.addWidget(widget, share)
            layout.addLayout(line, stretch)


def _bands_in(status: Mapping[str, Any]) -> dict[str, Any]:
    """They move with the carrier, if the receiver has found that."""
    assumed = status.get("assumed_offset", 0)
    shift = status.get("carrier_offset_hz", assumed) - assumed
    bands = status.get("bands") or {}
    return {label: {**band, "offset": band["offset"] + shift} for label, band in bands.items()}
