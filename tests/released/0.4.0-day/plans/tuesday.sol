Route #1: 5 7 10 12
Route #2: 8
Route #3: 
Route #4: 2 6 3 1 11 9
Cost 260.13
