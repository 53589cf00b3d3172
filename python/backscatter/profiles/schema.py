# SPDX-License-Identifier: GPL-3.0-or-later
"""What a profile may say, read from its document."""

from ..errors import InputError, unknown
from ..framing.frames import Frame, StandardFrame
from ..links import LINKS
from ..links.chip_settings import ChipSettings
from ..links.interface import Link, Profile
from ..settings import Settings
from ..values import Choice, Integer
from .document import LineError, Node
from .field_schema import MAX_NAME_LENGTH
from .frame_schema import FRAME_KEYS, read_frame

FORMAT_VERSION = 1


def read_profile(document: Node, default_name: str) -> Profile:
    if version := document.entries().get("version"):
        version.read(_format_version)  # first, as a newer file may have other keys
    keys = ("version", "name", "summary", "link", "settings")
    _refuse_unindented(document)
    entries = document.entries((*keys, "frame"), required=("link",))
    link = entries["link"].read(_link)
    if link.has_own_frame and "frame" in entries:
        with entries["frame"].blamed():
            raise InputError(f"the {link.name} link has a packet format of its own; leave this out")
    settings = link.default_settings
    for name, node in (entries["settings"].entries() if "settings" in entries else {}).items():
        with node.blamed(with_key=False):
            settings = settings.changed({name: _setting(node, settings, name)})
    if not link.has_own_frame and link.needs_frame(settings):
        document.entries(required=("frame",))
    summary = entries.get("summary")
    return Profile(
        name=entries["name"].read(_name) if "name" in entries else _as_name(default_name),
        summary=" ".join(summary.read(str).split()) if summary and summary.value else "",
        link=link,
        settings=settings,
        frame=_frame(entries["frame"], link, settings) if "frame" in entries else StandardFrame(),
    )


def _refuse_unindented(document: Node) -> None:
    settings = {name for link in LINKS.values() for name in link.default_settings.fields()}
    for key, node in document.entries().items():
        if key in settings or key in FRAME_KEYS:
            home = "settings" if key in settings else "frame"
            raise LineError(node.line, f"`{key}` belongs under `{home}:`, and indented")


def _link(value: object) -> Link:
    if (modulation := str(value).lower()) in ("fsk", "bpsk", "analog"):
        raise InputError(f"that is `link: subcarrier`, with the setting `modulation: {modulation}`")
    if name := Choice(*LINKS).find(value) or (LINKS.has_added(str(value)) and str(value)):
        return LINKS[name]
    raise InputError(f"{unknown('value', value, LINKS)}, or a link from a plug-in that is loaded")


def _setting(node: Node, settings: Settings, name: str) -> str | list[str]:
    field = settings.fields().get(name)
    if isinstance(node.value, list) and field and hasattr(field.metadata["kind"], "takes_list"):
        return [item.read(str) for item in node.value]
    return node.read(str)


def _frame(node: Node, link: Link, settings: Settings) -> Frame:
    frame = read_frame(node)
    with node.blamed():
        if isinstance(settings, ChipSettings):
            for each in frame.with_each_sync():
                settings.coded(each)
        elif frame.other_syncs:
            raise InputError(f"the {link.name} link takes only one sync word")
        elif not frame.sync or frame.stuffed_ones:
            what = (
                "after_ones"
                if frame.stuffed_ones
                else "sync_chips"
                if frame.sync_chips
                else "a stream"
            )
            raise InputError(f"{what} needs a line code, and the {link.name} link has none")
    return frame


def _format_version(value: object) -> None:
    if Integer(1, 10**6)(value) > FORMAT_VERSION:
        raise InputError(f"this profile needs a newer gr-backscatter, which reads format {value}")


def _as_name(text: str) -> str:
    return "".join(char if char.isprintable() else "_" for char in text[:MAX_NAME_LENGTH])


def _name(value: object) -> str:
    if _as_name(str(value)) != value:
        raise InputError(f"must be one line of at most {MAX_NAME_LENGTH} characters")
    return str(value)
