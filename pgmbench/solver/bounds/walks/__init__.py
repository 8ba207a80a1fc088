"""An LP over walks, which bounds routes that are too long for the exact search."""
