Route #1: 6 10 4 2
Route #2: 1 12 7 3
Route #3: 9 8 5 11
Cost 214
