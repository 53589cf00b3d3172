# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a receiver that no profile describes, such as a tag's own, for a link's command."""

from collections.abc import Callable

from gnuradio import gr

from ..errors import InputError
from ..links.interface import Profile, Receiver
from ..sinks import packet_callback
from ..sinks.text import PacketWriter
from ..values import count
from .inputs import InputOptions, examine_input, open_source
from .outputs import Outputs
from .report import Report
from .running import raise_failures, run_to_end
from .watcher import Watcher


def listen_with(
    receiver_at: Callable[[float], Receiver],
    noun: str,
    profile: Profile,
    name: str,
    given: InputOptions,
    take: PacketWriter,
    report: Report,
) -> int:
    """`receiver_at` takes the sample rate, `noun` names its packets, and `profile` sets up a radio.

    Returns 0, or 128 + the signal that ended it.
    """
    source = open_source(name, examine_input(name, given), given, [profile], report)
    if source.output_type != "complex" or len(given.channels) > 1:
        raise InputError(f"{name}: one channel of IQ is needed")
    graph, outputs = gr.top_block(), Outputs(source.end_stream)
    receiver = receiver_at(source.sample_rate)
    outputs.add("packets", take)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", packet_callback(outputs), "packets")
    report.say(source.describe())
    watcher = Watcher([source], [receiver], outputs, report)
    status = run_to_end(graph, source.end_stream, watcher.tick, is_stuck=outputs.is_stuck)
    watcher.finish()
    report.say(count(receiver.outcomes()["packet"], noun))
    raise_failures([source, receiver, outputs])
    return status
