Route #1: 21 17 37 12 1
Route #2: 27 22 15
Route #3: 35 26 20 28 23
Route #4: 30 25 5
Route #5: 11 31 19
Route #6: 32 2 34 7
Route #7: 3 18 33 29
Route #8: 36 4 13 9
Route #9: 38 24 16 6 10
Route #10: 39 14 8 40
Cost 603
