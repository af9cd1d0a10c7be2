"""What all nodes of a tree share."""

from typing import NamedTuple

from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.tree.cutoff import Cutoff


class Tools(NamedTuple):
    cutoff: Cutoff
    pricer: Pricer
    arc_fixer: ArcFixer
    settings: Settings
    scores: dict[int, float]  # of the splits that the LP has tried, by their keys
