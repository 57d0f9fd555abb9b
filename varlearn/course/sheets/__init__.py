"""The checks of the exercise sheets, one lesson a file."""
