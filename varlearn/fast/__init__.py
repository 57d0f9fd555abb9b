"""Our own methods, which the default method "auto" runs. They build on the five papers."""
