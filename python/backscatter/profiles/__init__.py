# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles: YAML files that name a link, its settings and a frame (docs/profiles.md)."""

import os
from pathlib import Path

from ..errors import InputError, about, unknown
from ..links import LINKS
from ..links.interface import Profile
from ..links.interface import ProfileSource as ProfileSource
from ..plugins import load_plugin
from ..text_files import read_text
from .document import parse_document
from .schema import read_profile

BUILT_IN_FOLDER = Path(__file__).parent / "built_in"
# A plug-in's link is also a profile, with the standard frame. This folder does not exist.
PLUGIN_FOLDER = Path(__file__).parent / "of_plugins"
MAX_PROFILE_BYTES = 64 * 1024


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.yaml"))


def load_profile(
    name_or_path: ProfileSource,
    /,
    *,
    plugin: str | os.PathLike[str] | None = None,
    **settings: object,
) -> Profile:
    """Load a built-in profile or a YAML file, or copy a profile. Keywords override its settings.

    `plugin` is a Python file to load first, for a link or a detector of one's own.
    """
    if plugin:
        load_plugin(plugin)
    if isinstance(name_or_path, Profile):
        return name_or_path.changed(settings)
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"a profile is a name or a path, not {type(name_or_path).__name__}")
    path = locate_profile(os.fspath(name_or_path))
    return profile_from(profile_text(path), path).changed(settings)


def profile_text(path: Path) -> str:
    if path.parent == PLUGIN_FOLDER:
        return f"link: {path.stem}\nframe: standard\n"
    with about(str(path)):
        return read_text(path, MAX_PROFILE_BYTES)


def profile_from(text: str, path: Path) -> Profile:
    """The file is not read again; its name serves for errors, and for a profile without one."""
    with about(str(path)):
        return read_profile(parse_document(text), default_name=path.stem)


def locate_profile(name: str) -> Path:
    if name in built_in_names():
        return BUILT_IN_FOLDER / f"{name}.yaml"
    path = os.path.expanduser(name)
    if os.path.lexists(path) or os.sep in path or path.lower().endswith((".yaml", ".yml")):
        return Path(path)
    if LINKS.has_added(name):
        return PLUGIN_FOLDER / f"{name}.yaml"
    for suffix in (".yaml", ".yml"):
        if os.path.isfile(path + suffix):
            raise InputError(f"no built-in profile is called {name}; did you mean {name}{suffix}?")
    raise InputError(f"{unknown('profile', name, built_in_names())}, or the path of a YAML file")
