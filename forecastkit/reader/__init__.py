"""From bytes to typed columns: a file's form, its numbers, its times, and which column is which."""
