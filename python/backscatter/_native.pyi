# SPDX-License-Identifier: GPL-3.0-or-later
# The C++ blocks in bindings/. Like the GNU Radio classes that they extend, they are untyped.
from typing import Any

def __getattr__(name: str) -> Any: ...
