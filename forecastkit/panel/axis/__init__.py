"""The regular time axis, and the lengths of time and schedules that are measured on it."""
