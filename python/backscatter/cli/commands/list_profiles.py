# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter list"""

import json
import shutil
from dataclasses import asdict

import click

from ...links.schedule import TagSettings
from ...profiles import built_in_names, load_profile
from ...scene import SceneSettings
from ...settings import Settings
from ...values import as_typed
from .. import options
from ..console import print_table
from ..frame_drawing import draw_frame


@click.command("list")
@click.argument("profile_name", metavar="[PROFILE]", required=False)
@options.json_lines
@options.plugins
def list_profiles(profile_name: str | None, as_json: bool) -> None:
    """Show the built-in profiles, or one's frame and settings."""
    names = built_in_names() if profile_name is None else [profile_name]
    profiles = [load_profile(name) for name in names]
    if as_json:
        for profile in profiles:
            about = {"name": profile.name, "link": profile.link.name, "summary": profile.summary}
            click.echo(json.dumps({**about, "settings": asdict(profile.settings)}))
        return

    print_table(
        ("profile", "link", "summary"), [(p.name, p.link.name, p.summary) for p in profiles]
    )
    if profile_name is not None:
        if not profiles[0].link.has_own_frame:
            click.echo(
                "\n".join(["", *draw_frame(profiles[0].frame, shutil.get_terminal_size().columns)])
            )
        click.echo()
        _print_settings("setting", profiles[0].settings)
        click.echo()
        usual = profiles[0].link.surroundings(profiles[0]).conditions
        _print_settings("simulation only", TagSettings(), SceneSettings().changed(usual))


def _print_settings(heading: str, *groups: Settings) -> None:
    rows = [
        (name, as_typed(getattr(group, name)), "{meaning} ({kind})".format_map(field.metadata))
        for group in groups
        for name, field in group.fields().items()
    ]
    print_table((heading, "value", "meaning"), rows)
