"""One run from start to end. Start at `run.py`.

`threads` divides the work, `interrupts` takes Ctrl-C, `progress` reports, `warm_start` reads
earlier runs' routes, and `final_check` turns the scoreboard into a checked result.
"""
