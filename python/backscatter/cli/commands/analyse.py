# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter analyse"""

import json
from pathlib import Path

import click

from ...errors import InputError, about, printable
from ...pipeline.inputs import InputOptions, examine_input, files_behind
from ...pipeline.outputs import check_outputs, check_picture
from ...profiles import load_profile, locate_profile
from ...sinks.output_files import in_place_when_whole
from .. import options
from ..console import ConsoleReport, say
from ..options.inputs import FILE_OPTIONS, STREAM_OPTIONS, input_options


@click.command()
@click.argument("names", metavar="[PROFILE] INPUT", nargs=-1, required=True)
@click.option(
    "--profile",
    "draft",
    metavar="OUT.yaml",
    type=click.Path(path_type=Path),
    help="Write a profile for the strongest tag.",
)
@options.changes
@options.json_lines
@options.plot
@options.force
@input_options(*FILE_OPTIONS, *STREAM_OPTIONS)
def analyse(
    names: tuple[str, ...],
    given: InputOptions,
    draft: Path | None,
    changes: dict[str, str],
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> int:
    """Find out what an unknown tag sends.

    INPUT is a recording or a radio, as for `decode`. With a PROFILE, it also says where that
    differs from the tag.
    """
    # Imported here, to keep SciPy and matplotlib out of every other command.
    from ...analysis import wording
    from ...analysis.differences import differences
    from ...pipeline.analysing import run_analysis

    if len(names) > 2:
        raise InputError(
            f"analyse takes one input, or a profile and an input, not {len(names)} names"
        )
    if len(names) == 2 and names[1].lower().endswith((".yaml", ".yml")):
        names = names[::-1]
    *compared, name = names
    if changes and not compared:
        raise InputError("--set changes a profile; name one before the input")
    profiles = [load_profile(each).changed(changes) for each in compared]
    recording = examine_input(name, given)
    check_picture(plot)
    if draft and draft.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"--profile {draft}: this names the file to write, and must end in .yaml; to "
            "compare with a profile, name that before the input"
        )
    read = [*files_behind(name, recording), *map(locate_profile, compared)]
    check_outputs({"--profile": draft, "--plot": plot}, read, force)

    found = run_analysis(name, recording, given, ConsoleReport())
    lines = [
        *wording.sentences(found),
        *(line for each in profiles for line in differences(each, found)),
    ]
    for line in lines:
        say(line) if as_json else click.echo(printable(line))
    for tag in found.tags if as_json else ():
        click.echo(json.dumps(wording.record_of(tag, found.carrier)))
    if draft and found.tags:
        with in_place_when_whole(draft) as partial:
            partial.write_text(wording.profile_text_of(found.tags[0]), encoding="utf-8")
        say(f"Wrote {draft}; give it to `decode` as the profile.")
    elif draft:
        say(f"{draft} was not written, since no tag was found.")
    elif found.tags and found.tags[0].draft and not as_json:
        say("--profile my-tag.yaml saves the draft.")
    if plot:
        from ...analysis.plot import plot_analysis

        with about(str(plot)):
            plot_analysis(found, plot)
    return 0


analyze = click.Command(
    "analyze", params=analyse.params, callback=analyse.callback, help=analyse.help, hidden=True
)
