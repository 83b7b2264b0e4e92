"""Reading tables, time axes, gaps, the Panel and the named data sets."""
