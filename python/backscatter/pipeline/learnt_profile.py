# SPDX-License-Identifier: GPL-3.0-or-later
"""Saving what a receiver has learnt of its tag, as a profile."""

from pathlib import Path

from ..errors import InputError, about
from ..links import LINKS
from ..links.interface import Profile, Receiver
from ..profiles import profile_text
from ..profiles.writing import with_settings
from ..sinks.output_files import in_place_when_whole
from .outputs import STANDARD_OUTPUT


class LearntProfile:
    """`source` is the profile's file. Making one checks that there can be something to save."""

    def __init__(self, path: Path, source: Path, profile: Profile, receiver: Receiver) -> None:
        if path == STANDARD_OUTPUT:
            raise InputError("--save-profile needs the name of a file, such as my-tag.yaml")
        learning = profile.link.learning
        if not (learning and learning.is_possible(receiver)):
            needs = ", or for ".join(
                link.learning.needs for link in LINKS.values() if link.learning
            )
            raise InputError(f"--save-profile is for {needs}; no other receiver learns")
        self._learning = learning
        self._path, self._text = path, profile_text(source)
        self._settings, self._receiver = profile.settings, receiver

    def save(self) -> str:
        """Returns a line that says so."""
        learnt, subject = self._learning.settings(self._receiver), self._learning.subject
        if not learnt:
            raise InputError(
                f"{self._path} was not written, as no frame showed {subject}; {self._learning.cure}"
            )
        with in_place_when_whole(self._path) as partial, about(str(self._path)):
            partial.write_text(with_settings(self._text, self._settings.changed(learnt)), "utf-8")
        return f"Saved {subject} in {self._path}; give that as the profile from now on"
