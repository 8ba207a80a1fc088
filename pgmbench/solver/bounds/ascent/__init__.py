"""A lower bound that needs no LP and no exact search: a dual ascent over relaxed routes."""
