# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter doctor"""

import click

from ...diagnosis.finding import FAULT
from ...diagnosis.installation import check_installation
from ...diagnosis.recording import check_recording
from ...errors import printable
from ...pipeline.inputs import InputOptions
from ..options.inputs import FILE_OPTIONS, input_options


@click.command()
@click.argument("recording", required=False)
@input_options(*FILE_OPTIONS)
def doctor(recording: str | None, given: InputOptions) -> int:
    """Check the installation or a RECORDING, and suggest cures."""
    findings = list(
        check_installation() if recording is None else check_recording(recording, given)
    )
    for finding in findings:
        click.echo(printable(f"{finding.verdict:6}{finding.subject:11}{finding.text}"))
        if finding.cure:
            click.echo(printable(f"{'':17}cure: {finding.cure}"))
    return int(any(finding.verdict == FAULT for finding in findings))
