"""Why there is no plan: causes that can be proved, and changes that would serve a stop."""

from mixfleet.instances.obstacles.proofs import provable_obstacles
from mixfleet.instances.obstacles.remedies import explain_unserved

__all__ = ["explain_unserved", "provable_obstacles"]
