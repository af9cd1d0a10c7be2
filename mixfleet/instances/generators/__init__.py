"""Seeded random instances, each of which has a feasible plan."""

from mixfleet.instances.generators.kinds import FEATURES, KINDS, generate, mixed_with_plan

__all__ = ["FEATURES", "KINDS", "generate", "mixed_with_plan"]
