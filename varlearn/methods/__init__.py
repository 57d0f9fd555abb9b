"""The algorithms: one paper a folder, one algorithm a file. Each is a generator of steps."""
