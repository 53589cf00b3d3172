# SPDX-License-Identifier: GPL-3.0-or-later
"""What is on the FM band, and where a tag could send."""

from .band import Band
from .channels import Recommendation, recommend
from .stations import Station, Survey

__all__ = ["Band", "Recommendation", "Station", "Survey", "recommend"]
