"""Why there is no plan: causes that can be proved, and changes that would serve a stop."""

from mixfleet.instances.diagnosis.proofs import provable_obstacles
from mixfleet.instances.diagnosis.remedies import explain_unserved

__all__ = ["explain_unserved", "provable_obstacles"]
