"""From channels to LED levels: patch, colour, current limit and test patterns."""
