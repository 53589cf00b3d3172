# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles: YAML files that name a link, its settings and a frame (docs/profiles.md)."""

import os
from pathlib import Path

from ..errors import InputError, about, unknown
from ..links.interface import Profile
from ..text_files import read_text
from .document import parse_document
from .schema import read_profile

BUILT_IN_FOLDER = Path(__file__).parent / "built_in"
MAX_PROFILE_BYTES = 64 * 1024


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.yaml"))


def load_profile(name_or_path: str | os.PathLike[str] | Profile, /, **settings: object) -> Profile:
    """Load a built-in profile or a YAML file, or copy a profile. Keywords override its settings."""
    if isinstance(name_or_path, Profile):
        return name_or_path.changed(settings)
    path = locate_profile(os.fspath(name_or_path))
    with about(str(path)):
        document = parse_document(read_text(path, MAX_PROFILE_BYTES))
        profile = read_profile(document, default_name=path.stem)
    return profile.changed(settings)


def locate_profile(name: str) -> Path:
    if name in built_in_names():
        return BUILT_IN_FOLDER / f"{name}.yaml"
    path = os.path.expanduser(name)
    if os.path.lexists(path) or os.sep in path or path.lower().endswith((".yaml", ".yml")):
        return Path(path)
    raise InputError(f"{unknown('profile', name, built_in_names())}, or the path of a YAML file")
