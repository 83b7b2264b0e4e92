"""How far back a model looks when the user has not said."""

from typing import Literal

from forecastkit.features.windows import Windows

Reach = Literal["least", "short", "usual", "long"]


def default_lookback(length: int, horizon: int, season: int, weekly: bool) -> int:
    """Return a lookback of one season for short horizons and several for long ones, within what a history of `length`
    steps can support.

    `weekly` asks for seven seasons, which where the season is a day make a cycle too.
    """
    if 2 * horizon <= season:
        wanted = max(12, min(season + 2, 360))
    else:
        wanted = min(720, max(7 * season if weekly else 2 * season + 2, 2 * horizon, 16))
    room = (length - horizon) // 3
    if room <= season < length - horizon - max(6, season // 2):
        room = season + 1
    return max(1, min(wanted, room))


def lookback_for(reach: Reach, length: int, horizon: int, season: int, weekly: bool) -> int:
    """Return the default lookback, or one that is shorter or longer in proportion."""
    usual = default_lookback(length, horizon, season, weekly)
    if reach == "long":
        wanted = 720 if horizon >= 96 else 2 * usual
        return max(usual, min(length // 2, wanted))
    if reach == "short":
        wanted = max(12, season + 2) if usual > season + 2 else max(4, usual // 2)
        return min(usual, wanted)
    if reach == "least":
        return min(usual, max(2, min(8, usual // 4)))
    return usual


def usual_lookback(windows: Windows, reach: Reach = "usual") -> int:
    length = windows.typical_length
    season = windows.data.season
    # With under eight weeks to learn from, a week of lags adds more noise than signal.
    return lookback_for(reach, length, windows.horizon, season, weekly=windows.data.daily and length >= 56 * season)
