"""Our own methods, which the default method "auto" runs. They are in none of the five papers."""
