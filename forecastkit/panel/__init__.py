"""From typed columns to regular series: the time axis, cleaning, and the Panel."""
