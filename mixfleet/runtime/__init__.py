"""What every method shares while it runs: its budget, the scoreboard and the compiler."""
