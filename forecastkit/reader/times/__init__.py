"""Finding the columns that hold the time, and reading them."""
