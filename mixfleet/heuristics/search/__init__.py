"""The default search: string removal and reinsertion under simulated annealing."""
