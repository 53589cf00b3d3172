# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether this user may open a USB radio, judged from udev's rules. No device is looked for."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...system import own_groups

RULE_FOLDERS = [Path(root, "udev/rules.d") for root in ("/etc", "/run", "/usr/lib", "/lib")]
TV_DRIVER = Path("/sys/module/dvb_usb_rtl28xxu")
BUSY_CURE = (
    "another program or the kernel's TV driver holds it; close the program, or run "
    f"`sudo modprobe -r {TV_DRIVER.name}`"
)
# By driver: the vendor and product of its commonest model, and the package with its rules.
USB_RADIOS = {
    "rtlsdr": ("0bda", "2838", "rtl-sdr"),
    "hackrf": ("1d50", "6089", "hackrf"),
    "airspy": ("1d50", "60a1", "airspy"),
}


def lack_of_permission(driver: str) -> str:
    """The cure, or nothing if no lack is known."""
    if driver not in USB_RADIOS or sys.platform != "linux" or os.geteuid() == 0:
        return ""
    vendor, product, package = USB_RADIOS[driver]
    rules = [rule for rule in _rules() if f'"{vendor}"' in rule and f'"{product}"' in rule]
    if not rules:
        return f"no udev rule names it; run `sudo apt install {package}`, and plug it in again"
    groups = [name for rule in rules for name in re.findall(r'group:?="([^"]+)"', rule)]
    is_open = any(re.search(r'mode:?="0?\d\d[67]"', rule) for rule in rules)
    # These tags hand it to whoever sits at the computer, which one who logs in by SSH does not.
    is_seated = "SSH_CONNECTION" not in os.environ and "XDG_SEAT" in os.environ
    follows_seat = any(re.search("uaccess|id_software_radio", rule) for rule in rules)
    if is_open or set(groups) & own_groups() or follows_seat and is_seated:
        return ""
    if groups:
        return f"run `sudo usermod -aG {groups[0]} $USER`, and log in again"
    is_remote = "SSH_CONNECTION" in os.environ
    return 'add GROUP="plugdev" to its udev rule, which serves only local logins' * is_remote


def _rules() -> Iterator[str]:
    for path in (path for folder in RULE_FOLDERS for path in folder.glob("*.rules")):
        with suppress(OSError):
            lines = path.read_text(errors="replace").replace("\\\n", " ").lower().splitlines()
            yield from (line for line in lines if not line.lstrip().startswith("#"))
