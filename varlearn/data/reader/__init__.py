"""Read the files that people have: bytes, then cells, a table of assets, and last returns."""
