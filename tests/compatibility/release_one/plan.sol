Route #1: 1 3 2
Route #2: 6 5
Route #3: 4
Vehicle types: 1 1 2
Cost: 196.6097575692998
