"""The lessons' own pictures and widgets, one chapter a file."""
