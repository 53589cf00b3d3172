# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending a steady carrier, with nothing listening."""

from gnuradio import gr

from ..links.excitation import steady_carrier
from .report import Report
from .running import raise_failures, run_to_end
from .transmitting import Transmission, TransmitOptions

RECORDING_SECONDS = 1


def send_carrier(
    sending: TransmitOptions, frequency: str, seconds: str | None, overwrite: bool, report: Report
) -> int:
    """Gives the exit status. A signal is the usual end, but leaves a recording short."""
    carrier, graph, said = steady_carrier(), gr.top_block(), set[str]()
    transmission = Transmission(
        sending,
        frequency,
        carrier.usual_rate,
        carrier.width,
        report,
        overwrite=overwrite,
        seconds=RECORDING_SECONDS if seconds is None and sending.recording else seconds,
    )
    transmission.connect(graph, carrier.source(transmission.sample_rate), carrier.what)

    def tick() -> bool:
        has_finished = transmission.has_finished()
        for warning in transmission.warnings():
            if warning not in said:
                said.add(warning)
                report.warn(warning)
        transmission.raise_if_stillborn()
        return has_finished

    with transmission:
        status = run_to_end(graph, transmission.end_stream, tick)
    raise_failures([transmission])
    return status if sending.recording else 0
