"""The times at which a series has no value by its nature: opening hours and public holidays."""
