"""Released import paths only. The code is in `reader`, `panel` and `datasets`."""
