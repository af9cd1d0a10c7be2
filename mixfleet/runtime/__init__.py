"""What every method shares while it runs. Start at `job.py`.

A job has a `budget` and a `scoreboard`. Routes travel as a `batch`; `compilation` sets up Numba.
"""
