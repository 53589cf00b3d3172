# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter demo"""

import click
from gnuradio import blocks, gr

from ..framing.packet import Packet
from ..measure.score import score
from ..measure.simulation import Simulation
from ..profiles import load_profile
from ..sinks import packet_callback
from ..values import format_number
from . import options
from .console import count, say
from .outputs import Outputs
from .running import raise_failures, run_to_end
from .summary import summarise


@click.command()
@click.argument("profile_name", metavar="[PROFILE]", default="fm0-sensor")
@options.packets
@options.tag_db
@options.seed
@options.changes
@options.detector
@options.json_lines
def demo(
    profile_name: str,
    packets: int,
    tag_db: str | None,
    seed: int,
    changes: dict[str, str],
    detector: str,
    as_json: bool,
) -> int:
    """Simulate a tag and decode it, with no hardware."""
    simulation = Simulation(
        load_profile(profile_name), options.with_tag_db(changes, tag_db), packets=packets, seed=seed
    )
    profile, rate = simulation.profile, simulation.sample_rate
    receiver = profile.link.receiver(profile, rate, detector=detector)
    graph = gr.top_block()
    received: list[Packet] = []
    outputs = Outputs(graph.stop)
    outputs.add("score", received.append)
    outputs.add_standard_output("json" if as_json else "table")
    sink, counter = packet_callback(outputs), blocks.null_sink(gr.sizeof_gr_complex)
    graph.connect(simulation, receiver)
    graph.connect(simulation, counter)
    graph.msg_connect(receiver, "packets", sink, "packets")

    say(
        f"Simulating {profile.name} at {format_number(rate, 'S/s')}: {profile.summary}".rstrip(": ")
    )
    status = run_to_end(graph, graph.stop)
    for line in summarise(receiver.outcomes(), counter.nitems_read(0) / rate, profile.link):
        say(line)
    result = score(simulation.sent, received)
    sent = count(result.sent, "frame")
    say(f"Of {sent} sent, {result.right} came out right, {result.wrong} wrong.")
    raise_failures([simulation, receiver, outputs])
    return status
