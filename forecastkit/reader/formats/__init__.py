"""File formats: from bytes to rows of cells, within a limit on memory."""
