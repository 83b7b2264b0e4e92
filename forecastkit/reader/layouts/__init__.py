"""Finding the table among a file's titles, headers, blocks and footers."""
