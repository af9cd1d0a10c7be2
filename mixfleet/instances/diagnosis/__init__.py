"""Why there is no plan: causes that can be proved, and changes that would serve a stop."""

from mixfleet.instances.diagnosis.proofs import provable_obstacles
from mixfleet.instances.diagnosis.remedies import explain_unserved
from mixfleet.instances.diagnosis.rule_conflicts import explain_rules

__all__ = ["explain_rules", "explain_unserved", "provable_obstacles"]
