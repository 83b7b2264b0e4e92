"""The pipeline: building it, fitting it with its intervals, and saving it."""
