"""The requests and replies of VROOM, the open routing engine."""
