# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates of many recordings, from a table that lists them (docs/measuring.md#evaluate)."""
