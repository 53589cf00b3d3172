# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated links, and scoring what a receiver makes of them."""
