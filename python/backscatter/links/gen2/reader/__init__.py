# SPDX-License-Identifier: GPL-3.0-or-later
"""A reader that takes inventory by Select and Query alone, and so has no deadline.

Read `runs.py`, `search.py`, `timetable.py`, `dialogue.py` and `block.py` in that order.
"""
