"""What all nodes of a tree share."""

from typing import NamedTuple

from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.pricing.pricer import Pricer
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff


class Tools(NamedTuple):
    cutoff: Cutoff
    pricer: Pricer
    arc_fixer: ArcFixer
    settings: Settings
    scores: dict[int, float]  # of the splits that the LP has tried, by their keys
