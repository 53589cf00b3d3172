# SPDX-License-Identifier: GPL-3.0-or-later
"""One decoding run, from its inputs to its end."""

from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from gnuradio import gr

from ..errors import InputError, about
from ..framing.packet import Packet, is_good
from ..links import LINKS
from ..links.capabilities import PcapFormat
from ..links.interface import Profile, Receiver
from ..links.tracing import PointWriter
from ..measure.counting import Expectation
from ..sinks.blocks import BurstSink
from ..sinks.csv_file import Columns, CsvFile, check_fit
from ..sinks.mqtt import Broker, Publisher
from ..sinks.pcap import formats_of, protocols_text
from ..sinks.text import PacketWriter
from . import sound
from .exciting import check_excitation, excite
from .feed import Feed, examine_inputs
from .inputs import Input, InputOptions, files_behind
from .learnt_profile import LearntProfile
from .outputs import STANDARD_OUTPUT, Outputs, check_outputs
from .radio_centre import centred_for
from .recorded_carrier import offset_to_frequency
from .report import Report
from .running import raise_failures, run_to_end
from .senders import SenderCount
from .several_profiles import columns_for, layout_for, named_apart
from .summary import Evidence, summary_of
from .transmitting import Transmission, TransmitOptions
from .watcher import Consumer, Watcher


@dataclass(frozen=True)
class Wishes:
    """How to receive, and what to keep. Sound and `expect` are the first profile's."""

    detector: str = "best"
    keep_bad: bool = False
    expect: Expectation | None = None
    csv: Path | None = None
    append: bool = False
    record: Path | None = None
    pcap: Path | None = None
    mqtt: str | None = field(default=None, repr=False)
    mqtt_per_sender: bool = False
    drop_repeats: bool = False
    trace: Path | PointWriter | None = None
    audio: Path | None = None
    play: bool = False
    save_profile: Path | None = None  # the first of `profile_files`, with what was learnt
    sending: TransmitOptions | None = None  # what the first profile's tags need
    overwrite: bool = False
    profile_files: Sequence[Path] = ()  # which are inputs too, and so are never overwritten


class Decoding:
    """Making one checks all that can be checked, and opens the inputs. It sends nothing."""

    def __init__(
        self,
        profiles: Sequence[Profile],
        inputs: Sequence[Input],
        given: InputOptions,
        wishes: Wishes,
        report: Report,
    ) -> None:
        self.profiles = profiles = named_apart(profiles)
        self.layout = layout_for(profiles, wishes.keep_bad)
        self._wishes, self._report, first = wishes, report, profiles[0]
        self._pcap = _pcap_format(profiles) if wishes.pcap else None
        self.expectation = wishes.expect
        self._broker = None if wishes.mqtt is None else Broker.parse(wishes.mqtt)
        self._senders = SenderCount(profiles, report, wishes.drop_repeats)
        if wishes.mqtt_per_sender and not (self._broker and self._senders.has_senders):
            raise InputError("--mqtt-per-sender needs --mqtt, and a frame that names its `sender`")
        sound_options = sound.receiver_options(first, wishes.audio, wishes.play)
        sending = wishes.sending
        has_loop = sending is not None and check_excitation(sending, first, given)
        recordings = examine_inputs(inputs, given, profiles)
        read = list(wishes.profile_files)
        for name, recording in zip(inputs, recordings, strict=True):
            read += files_behind(name, recording)
        written = {f"--{key}": getattr(wishes, key) for key in ("csv", "record", "pcap", "audio")}
        written["--save-profile"] = wishes.save_profile
        written["--trace"] = wishes.trace if isinstance(wishes.trace, Path) else None
        written["--transmit"] = sending.recording if sending else None
        check_outputs(written, read, wishes.overwrite, wishes.append)
        self._columns = self._columns_to_append(is_live=recordings[0] is None)

        self._recording = recordings[0]
        if self._recording is None:
            self.profiles, given = centred_for(profiles, str(inputs[0]), given, report)
        elif len(recordings) == 1:
            self.profiles, recordings[0] = offset_to_frequency(
                profiles, self._recording, given, report
            )
        profiles, first = self.profiles, self.profiles[0]
        self.feed = Feed.open(inputs, recordings, given, profiles, report)
        if wishes.record and len(self.feed.sources) > 1:
            raise InputError("--record cannot save two recordings with clocks of their own as one")
        self.graph, self._outputs = gr.top_block(), Outputs(self.feed.end_stream)
        self._consumers: list[Consumer] = []
        self._evidence: list[Evidence] = []
        self.receivers = [self._receive(first, self.expectation, has_loop, **sound_options)]
        self.receivers += [self._receive(profile, None) for profile in profiles[1:]]
        self._learnt = wishes.save_profile and LearntProfile(
            wishes.save_profile, wishes.profile_files[0], first, self.receivers[0]
        )
        self._transmission: Transmission | None = None
        if sending:  # last, so that a refusal leaves no file behind
            name = inputs[0] if isinstance(inputs[0], str) else ""
            listening = name, self.feed.first, self.graph, self.receivers[0]
            self._transmission = excite(sending, first, *listening, wishes.overwrite, report)

    def _columns_to_append(self, is_live: bool) -> Columns | None:
        wishes = self._wishes
        if not wishes.append:
            return None
        if wishes.csv is None or wishes.csv == STANDARD_OUTPUT:
            raise InputError("--append is for a file that --csv names")
        certain = ["utc"] * is_live + ["bit_errors"] * (wishes.expect is not None)
        check_fit(wishes.csv, columns := columns_for(self.profiles, certain))
        return columns

    def _receive(
        self, profile: Profile, expected: Expectation | None, has_loop: bool = False, **sound: bool
    ) -> Receiver:
        wishes = self._wishes
        keep_bad = wishes.keep_bad or bool(expected) or has_loop
        with about(self._label(profile)):
            receiver = self.feed.connect_receiver(
                self.graph,
                replace(profile, seeks_hints=True),
                detector=wishes.detector,
                keep_bad=keep_bad,
                trace=wishes.trace is not None,
                **sound,
            )
        if wishes.trace is not None:
            points = BurstSink(self._outputs.take_point, self._outputs.flush)
            self.graph.msg_connect(receiver, "trace", points, "packets")
        take = self._senders.before(self._outputs, profile)
        if keep_bad and not wishes.keep_bad:
            take = _only_good(take)
        if wishes.expect is not None:
            take = _with_bit_errors(expected, take)
        self._evidence.append(take := Evidence(profile, take))
        # A sink for each, because GNU Radio ends one with the first of its publishers.
        self.graph.msg_connect(receiver, "packets", BurstSink(take, self._outputs.flush), "packets")
        return receiver

    def _label(self, profile: Profile) -> str:
        return profile.name if len(self.profiles) > 1 else ""

    def _about(self, profile: Profile, line: str) -> str:
        return ": ".join(filter(None, (self._label(profile), line)))

    @property
    def _is_file(self) -> bool:
        return bool(self._recording and self._recording.samples)

    def run(
        self,
        take: PacketWriter | None,
        attend: Callable[[float], bool] | None = None,
        flush: Callable[[], None] | None = None,
    ) -> int:
        """Gives each packet to `take` too, and calls `flush` after those that came together.

        Returns 0, or 128 + the signal that ended it.
        """
        with self._outputs as outputs:
            self._consumers = [*self.receivers, *self._open_outputs()]
            if take:
                outputs.add("packets", take, flush)
            for source in self.feed.sources:
                self._report.say(source.describe())
            sources, sending = self.feed.sources, self._transmission
            watcher = Watcher(
                sources, self._consumers, outputs, self._report, self._notices, sending
            )
            try:
                with sending or nullcontext():
                    return run_to_end(self.graph, self._end, watcher.tick, attend, outputs.is_stuck)
            finally:
                watcher.finish()
                for profile, receiver in zip(self.profiles, self.receivers, strict=True):
                    for line in summary_of(receiver, self.feed.first.seconds_read()):
                        self._report.say(self._about(profile, line))
                for line in self._senders.lines(self.feed.first.seconds_read()):
                    self._report.say(line)

    def _end(self) -> None:
        self.feed.end_stream()
        if self._transmission:  # at once, as the input may be held up by an output
            self._transmission.end_stream()

    def _notices(self) -> list[str]:
        pairs = zip(self.profiles, self.receivers, strict=True)
        return [each for profile, it in pairs for each in profile.link.reporting.notices(it)]

    def _open_outputs(self) -> list[Consumer]:
        """Those that can be absent come first, so that a refusal leaves no file behind."""
        wishes, outputs = self._wishes, self._outputs
        if self._broker:
            publisher = Publisher(self._broker, self._report.warn, can_wait=self._is_file)
            outputs.callback(lambda: self._report.say(publisher.summary()))
            outputs.enter_context(closing(publisher))
            sender_of = self._senders.sender_of if wishes.mqtt_per_sender else lambda _: None
            outputs.add("MQTT", lambda packet: publisher(packet, sender_of(packet)))
        consumers: list[Consumer] = sound.connect_sound(
            self.graph, self.profiles[0], self.receivers[0], outputs, wishes.audio, wishes.play
        )
        if wishes.record:
            names = ", ".join(profile.name for profile in self.profiles)
            recorder = outputs.add_recording(wishes.record, self.feed.first, f"Decoded as {names}")
            self.feed.connect(self.graph, recorder.block)
            consumers.append(recorder)
        if wishes.csv and wishes.csv != STANDARD_OUTPUT:
            with about(str(wishes.csv)):
                table = CsvFile(wishes.csv, self.layout, self._columns, self._report.warn)
            outputs.add_csv(wishes.csv, table)
        if wishes.pcap and self._pcap:
            outputs.add_pcap(wishes.pcap, self._pcap)
        if wishes.trace is not None:
            outputs.add_trace(wishes.trace)
        return consumers

    def hints(self) -> list[str]:
        """What to check, for each profile that gave no packet, or seems to lose many."""
        doubt = self._recording.doubt if self._recording else self.feed.first.doubt()
        wants_sound = bool(self._wishes.audio or self._wishes.play)
        return [
            self._about(profile, hint)
            for profile, receiver, evidence in zip(
                self.profiles, self.receivers, self._evidence, strict=True
            )
            if (hint := evidence.hint(receiver, doubt))
            and not (wants_sound and receiver is self.receivers[0])
        ]

    def conclude(self, status: int) -> int:
        """After `run`, with its result. Raises what went wrong, or gives the exit status."""
        try:
            if self._learnt:  # even from an input that failed in the end
                self._report.say(self._learnt.save())
        finally:
            sending = [self._transmission] if self._transmission else []
            raise_failures([*sending, *self.feed.sources, *self._consumers, self._outputs])
        if status:
            # A signal is the usual end of a stream, but leaves a file half read.
            return status if self._is_file else 0
        is_piped = self._recording and self._recording.is_standard_input
        if is_piped and self.feed.first.seconds_read() == 0:
            raise InputError("standard input is empty; did the program before the pipe fail?")
        # Inputs that do not suit a profile are unusable, unless packets came all the same.
        has_packets = any(receiver.outcomes().get("packet") for receiver in self.receivers)
        for profile, receiver in zip(self.profiles, self.receivers, strict=True):
            for warning in receiver.warnings():
                if not has_packets:
                    raise InputError(self._about(profile, warning))
                self._report.warn(self._about(profile, warning))
        if has_packets and self._wishes.trace is not None and not self._outputs.has_points:
            self._report.warn(
                "the trace is empty, since no packet told its tag's phase; that needs a steady "
                "carrier, or the carrier and both of the tag's sidebands, free of interference"
            )
        return 0


def _pcap_format(profiles: Sequence[Profile]) -> PcapFormat:
    formats = formats_of(each.link for each in profiles)
    if not formats:
        known = protocols_text(formats_of(LINKS.values()))
        raise InputError(f"--pcap is for {known} packets, which {profiles[0].name} does not give")
    if len(formats) > 1:
        raise InputError(f"a pcap file holds {protocols_text(formats)} packets, but only one kind")
    return formats[0]


def _with_bit_errors(expectation: Expectation | None, write: PacketWriter) -> PacketWriter:
    def take(packet: Packet) -> None:
        write({**packet, "bit_errors": expectation.count(packet) if expectation else None})

    return take


def _only_good(write: PacketWriter) -> PacketWriter:
    """For a receiver that lets out bad frames, though the user did not ask for them."""

    def take(packet: Packet) -> None:
        if is_good(packet):
            packet.pop("trusted", None)
            write(packet)

    return take
