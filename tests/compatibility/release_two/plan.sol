Route #1: 7 2
Route #2: 6 1 5
Route #3: 3 4
Vehicle types: 2 1 1
Cost: 144.19834977045187
