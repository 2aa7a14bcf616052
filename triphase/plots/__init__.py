"""Charts as plain data, and the style they are drawn in."""
