# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling tags apart by their packets, and counting what each has lost."""
