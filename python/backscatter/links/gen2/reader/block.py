# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader as a block."""

from functools import partial

from gnuradio import gr

from .... import _native
from ....framing.packet import Packet, Pmt, packet_to_pdu
from ....ports import expose_output, streams
from ....settings import checked
from ....values import FREQUENCY, Flag, Number, OrAuto, count
from ...interface import rate_of_at_least
from ...reception import Reception
from ...tracing import Tracer
from ...wiring import Follower
from ..messages import EPC_AT, MSB, PC_AT
from ..packets import known
from ..senders import DEPTH
from .dialogue import Dialogue
from .runs import Read
from .search import Verdict
from .settings import ReaderSettings
from .timetable import Timetable

LATENCY = Number(0, 10)
# A raised cosine then takes 0.27 Tari from 10% to 90%, where the standard allows 0.33.
EDGE_TARIS = 0.45
LEAST_SAMPLES_PER_TARI = 8
BUFFERED_SECONDS = 0.02  # for which the carrier goes on while Python is busy
# The receiver works in batches, and knows a command's end only some time after it.
HELD_SAMPLES, HELD_SECONDS = 4096, 0.5e-3
LEAST_HEARD_SHARE = 0.9

DEAF = (
    "The receiver did not hear the reader's own commands, so it cannot tell whether there are "
    "tags. Check that both radios are on the same frequency, and their antennas and gains."
)
GONE_DEAF = "The receiver stopped hearing the reader's own commands, so the reader stopped."
NO_TAG = (
    "The receiver heard the reader's own commands, but no tag answered. A tag needs about -18 dBm "
    "to wake: hold it close to the transmitting antenna."
)
VERDICTS = {
    Verdict.UNREADABLE: "Something still answers, but gives no EPC whose CRC holds: a tag that is "
    "too weak or barely powered, one whose stored CRC is wrong, or interference.",
    Verdict.JAMMED: "Something answers even when no tag is selected: a tag that ignores Select, "
    "as a WISP may, or interference.",
    None: "It was stopped before the search was over, so there may be more tags.",
}


class rfid_reader(gr.hier_block2):
    """Finds every EPC Gen2 tag's EPC by Select and Query, at any latency. It sends no ACK.

    The output is for a transmitter, at `tx_rate` if that differs, and ends with the inventory.
    The input is what a receiver hears of it. Each tag that is found is a PDU on `packets`. With
    `watch`, it then polls them without end: each reply is a PDU too, and a point on `trace`.
    `frequency` is for the trace's millimetres. `latency`, in seconds, is for a simulation, where
    no radio keeps time. Further keywords: `coding`, `link_frequency`, `long_pilot`, `tari_us`.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        tx_rate: float | None = None,
        frequency: float | None = None,
        watch: bool = False,
        latency: float | None = None,
        **settings: object,
    ) -> None:
        super().__init__("rfid_reader", streams(1, "complex"), streams(1, "complex"))
        link = ReaderSettings().changed(settings).link()
        tari = link.timing().tari
        for_commands = LEAST_SAMPLES_PER_TARI / tari
        for_replies = _native.GEN2_LEAST_SAMPLES_PER_PERIOD * link.link_frequency
        rate = rate_of_at_least(max(for_commands, for_replies), sample_rate, "to hear these tags")
        tx_rate = rate_of_at_least(for_commands, tx_rate or rate, "to send these commands")
        frequency = checked("frequency", OrAuto(FREQUENCY), frequency or None)
        delay = checked("latency", OrAuto(LATENCY), latency)
        if delay is not None:
            delay += HELD_SAMPLES / rate + HELD_SECONDS
        self._dialogue = dialogue = Dialogue(
            Timetable(link), checked("watch", Flag(), watch), delay
        )

        self._sender = _native.gen2_transmitter(
            tx_rate, EDGE_TARIS * tari, DEPTH, dialogue.next_passage
        )
        self._sender.set_min_output_buffer(0, round(BUFFERED_SECONDS * tx_rate))
        self.connect(self._sender, self)

        config = _native.gen2_config()
        config.sample_rate = rate
        design = _native.gen2_event_deframer(config, partial(_make_pdu, dialogue))
        self._listener = _native.deframer(design)
        self._listener.trace_with(Tracer(Follower(lambda _: design, _reception(rate)), frequency))
        self.connect(self, self._listener)
        for port in ("packets", "trace"):
            expose_output(self, port, self._listener)

    def end_stream(self) -> None:
        """Send no further run."""
        self._dialogue.end()

    def is_complete(self) -> bool:
        """Whether the search is over, and no tag answered but those that it found."""
        return self._dialogue.search.verdict is Verdict.COMPLETE

    def has_finished(self) -> bool:
        """Whether its input has ended and every packet is delivered."""
        return bool(_native.has_finished(self._listener))

    def failure(self) -> str:
        """Why it ended early; empty if it did not."""
        return self._sender.failure() or self._listener.failure()

    def describe(self) -> str:
        """How many tags it has found, and in how much air time."""
        dialogue = self._dialogue
        tags = count(len(dialogue.reported), "tag")
        return f"{tags} in {dialogue.search_seconds:.2f} s" if dialogue.search.verdict else tags

    def hint(self) -> str:
        """Why it found no tag, or may have missed some; empty if neither."""
        dialogue, search = self._dialogue, self._dialogue.search
        if not dialogue.has_heard_itself:
            return DEAF
        if dialogue.is_deaf:
            return GONE_DEAF
        if self.is_complete():
            return "" if search.found else NO_TAG
        if search.verdict and dialogue.heard < LEAST_HEARD_SHARE * dialogue.asked:
            return (
                f"The receiver heard only {dialogue.heard / dialogue.asked:.0%} of the reader's "
                "own commands, so it gave up. Samples were lost, or the carrier is weak or clips."
            )
        return VERDICTS[search.verdict]


def _reception(rate: float) -> Reception:
    from ....profiles import load_profile  # which needs the links

    return Reception(load_profile("gen2"), rate)


def _make_pdu(dialogue: Dialogue, event: _native.gen2_event, origin: _native.time_origin) -> Pmt:
    read = dialogue.hear(event, origin.seconds)
    return read and packet_to_pdu(_packet(read, origin))


def _packet(read: Read, origin: _native.time_origin) -> Packet:
    slot, levels = read.slot, read.slot.levels
    time, epc = origin.seconds + slot.start, MSB.to_bytes(read.bank[EPC_AT:])
    return {
        "time": round(time, 7),
        **({} if origin.utc_at_start is None else {"utc": origin.utc_at_start + time}),
        "duration": round(slot.end - slot.start, 7),
        "profile": "gen2",
        "payload": epc,
        "fields": {"epc": epc, "pc": MSB.to_bytes(read.bank[PC_AT:EPC_AT])},
        "crc_ok": True,
        "ebn0_db": known(levels.eb_n0_db),
        "path_db": known(levels.path_db, 2),
        "tag_phase": known(levels.phase_degrees, 2),
        "link_frequency_hz": known(levels.link_frequency, None),
    }
