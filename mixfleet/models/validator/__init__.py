"""Check a plan with CP-SAT, from the records and matrices alone. Start at `verdict.py`."""

from mixfleet.models.validator.verdict import check as check
