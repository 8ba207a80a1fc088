"""The search for optimal routes: branch, cut and price, with route enumeration."""
