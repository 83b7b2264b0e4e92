"""What matplotlib's figures and the report's charts have in common."""

INK = "#30363d"
MODEL = "#1f6feb"
OTHERS = ["#d1770a", "#2b9a66", "#a05bd6", "#cf3c4f", "#6e7781", "#0a9396"]
MOST_SHOWN = 4500


def lead_in(steps: int) -> int:
    """How many rows of history to show before a forecast of so many steps."""
    return min(max(4 * steps, 96), MOST_SHOWN)
