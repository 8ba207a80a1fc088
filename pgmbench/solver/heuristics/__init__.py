"""Routes and duals that are good but prove nothing."""
