"""Check a plan with CP-SAT, from the records and matrices alone. Start at `plan_check.py`."""

from mixfleet.models.validator.plan_check import check as check
