# SPDX-License-Identifier: GPL-3.0-or-later
"""One inventory, from its input and output to its end."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gnuradio import gr

from ....errors import InputError
from ....framing.packet import Packet
from ....pipeline.decoding import Decoding, Wishes
from ....pipeline.inputs import (
    Input,
    InputOptions,
    examine_input,
    files_behind,
    open_radio,
    open_source,
)
from ....pipeline.outputs import Outputs, check_outputs
from ....pipeline.report import Report
from ....pipeline.running import raise_failures, run_to_end
from ....pipeline.transmitting import Transmission, TransmitOptions
from ....pipeline.watcher import Watcher
from ....profiles import load_profile
from ....sinks.blocks import BurstSink
from ...tracing import PointWriter
from ..packets import epc_of
from .block import rfid_reader
from .settings import ReaderSettings
from .simulation import SimulatedLoop

SIMULATED = "simulated"
SIMULATIONS_OPTIONS = ("rate", "duration")
TAG_KEYS = ("time", "utc", "path_db", "tag_db", "tag_phase", "ebn0_db", "link_frequency_hz")
LISTENS_ONLY = (
    "Without --transmit nothing is sent, so this lists the tags that another reader reads."
)

Tag = dict[str, Any]
TagWriter = Callable[[Tag], None]


@dataclass(frozen=True)
class Request:
    input: Input
    given: InputOptions
    sending: TransmitOptions
    changes: Mapping[str, Any] = field(default_factory=dict)
    trace: Path | PointWriter | None = None  # with one, it goes on to poll the tags
    seed: int = 0
    overwrite: bool = False


def take_inventory(request: Request, take: TagWriter, report: Report) -> int:
    """Gives each tag to `take` once, as soon as it is sure. Returns the exit status."""
    seen: set[object] = set()

    def take_first(packet: Packet) -> None:
        if (epc := epc_of(packet)) is not None and epc not in seen:
            seen.add(epc)
            known = {key: packet[key] for key in TAG_KEYS if key in packet}
            take({"epc": epc, "pc": packet["fields"]["pc"], **known})

    if isinstance(request.input, str) and request.input == SIMULATED:
        return _simulate(request, take_first, report)
    return (_interrogate if request.sending.transmit else _listen)(request, take_first, report)


def _simulate(request: Request, take: TagWriter, report: Report) -> int:
    given = request.given
    unused = tuple(name for name in vars(given) if name not in SIMULATIONS_OPTIONS)
    given.refuse(unused, "is not for a simulation")
    request.sending.refuse(("transmit",), "is not for a simulation, which sends nothing")
    _check_outputs(request, [])
    loop = SimulatedLoop(
        request.changes,
        sample_rate=given.rate,
        seconds=given.duration,
        watch=request.trace is not None,
        seed=request.seed,
    )
    with _outputs(loop.graph, loop.reader, request, take, loop.reader.end_stream) as outputs:
        report.say(loop.describe())
        status = run_to_end(loop.graph, loop.reader.end_stream, is_stuck=outputs.is_stuck)
    raise_failures([loop.reader, loop.tags, outputs])
    return _conclude(loop.reader, status, report)


def _interrogate(request: Request, take: TagWriter, report: Report) -> int:
    name, given, profile = request.input, request.given, load_profile("gen2")
    settings = ReaderSettings().changed(request.changes)
    width, usual_rate = settings.width, profile.link.surroundings(profile).radio_rate
    request.sending.check()
    recording = examine_input(name, given)
    _check_outputs(request, files_behind(name, recording))
    if recording:
        source = open_source(name, recording, given, [profile], report)
    else:  # some radios remove a carrier at their very centre
        clear_band = 0 if given.no_offset_tuning else 2 * settings.link_frequency
        source = open_radio(str(name), given, usual_rate, clear_band)
    if source.output_type != "complex" or len(given.channels) > 1:
        raise InputError("the reader needs one channel of IQ")

    def reader_at(tx_rate: float | None) -> rfid_reader:
        return rfid_reader(
            source.sample_rate,
            tx_rate=tx_rate,
            frequency=source.frequency,
            watch=request.trace is not None,
            **request.changes,
        )

    reader_at(None)  # so that a refusal leaves no file behind
    transmission = Transmission(
        request.sending,
        source.frequency,
        source.sample_rate,
        width,
        report,
        listens_on=name if isinstance(name, str) else "",
        overwrite=request.overwrite,
    )
    graph, reader = gr.top_block(), reader_at(transmission.sample_rate)
    graph.connect(source, reader)
    transmission.connect(graph, reader, "a carrier with Gen2's Select and Query")

    def end() -> None:
        transmission.end_stream()
        source.end_stream()

    with _outputs(graph, reader, request, take, end) as outputs:
        report.say(source.describe())
        watcher = Watcher([source], [reader], outputs, report, transmission=transmission)
        try:
            with transmission:
                status = run_to_end(graph, end, watcher.tick, is_stuck=outputs.is_stuck)
        finally:
            watcher.finish()
    raise_failures([transmission, source, reader, outputs])
    return _conclude(reader, status, report)


def _listen(request: Request, take: TagWriter, report: Report) -> int:
    if request.changes:
        raise InputError("the settings are for a reader that sends; add --transmit OUTPUT")
    wishes = Wishes(trace=request.trace, overwrite=request.overwrite)
    decoding = Decoding([load_profile("gen2")], [request.input], request.given, wishes, report)
    report.say(LISTENS_ONLY)
    status = decoding.run(take)
    for hint in decoding.hints():
        report.warn(hint)
    return decoding.conclude(status)


def _check_outputs(request: Request, read: list[Path]) -> None:
    trace = request.trace if isinstance(request.trace, Path) else None
    written = {"--trace": trace, "--transmit": request.sending.recording}
    check_outputs(written, read, request.overwrite)


def _outputs(
    graph: gr.top_block,
    reader: rfid_reader,
    request: Request,
    take: TagWriter,
    end_early: Callable[[], None],
) -> Outputs:
    outputs = Outputs(end_early)
    outputs.add("the tags", take)
    graph.msg_connect(reader, "packets", BurstSink(outputs, outputs.flush), "packets")
    if request.trace is not None:
        outputs.add_trace(request.trace)
        graph.msg_connect(reader, "trace", BurstSink(outputs.take_point, outputs.flush), "packets")
    return outputs


def _conclude(reader: rfid_reader, status: int, report: Report) -> int:
    report.say(reader.describe())
    if hint := reader.hint():
        report.warn(hint)
    return 0 if reader.is_complete() else status  # a signal is the usual end of polling
