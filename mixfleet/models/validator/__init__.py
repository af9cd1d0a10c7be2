"""Check a plan with CP-SAT, from the instance's records and matrices alone."""

from mixfleet.models.validator.verdict import check as check
