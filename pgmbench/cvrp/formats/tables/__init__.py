"""An instance or a plan as the tables of a spreadsheet."""
