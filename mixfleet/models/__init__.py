"""The Pyomo formulations, the HiGHS driver and the CP-SAT validator."""
