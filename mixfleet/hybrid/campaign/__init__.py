"""Campaigns: many instances, methods and seeds, with each result saved as it comes."""
