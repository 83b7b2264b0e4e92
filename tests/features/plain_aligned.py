"""One row of aligned inputs for an hourly series, made slowly from its timestamps: the oracle for the fast code."""

import numpy as np
import pandas as pd

DAY, WEEK, LOOKBACK = 24, 168, 336


def filled(table):
    """Two steps of a gap repeat the last value, and the rest the latest value at the same local hour."""
    values = table["y"].ffill(limit=2)
    return values.groupby(table["ds"].dt.hour).ffill().ffill().to_numpy()


def mean(values, last, length):
    last = max(last, 0)
    return values[max(0, last - length + 1) : last + 1].mean()


def changes(values, lag):
    return np.r_[np.zeros(lag), values[lag:] - values[:-lag]]


class Row:
    def __init__(self, table, cutoff, step, horizon):
        self.table, self.cutoff, self.step, self.horizon = table, cutoff, step, horizon
        self.target = cutoff + step
        self.y = filled(table[: cutoff + 1])
        self.wall = table["ds"].dt.tz_localize(None)
        self.level_steps = 1 if 2 * horizon <= DAY else DAY
        self.level = mean(self.y, cutoff, self.level_steps)
        spreads = [self.y[-length:].std() for length in (LOOKBACK, 8 * LOOKBACK, len(self.y))]
        self.unit = np.dot([0.7, 0.3, 0.02], spreads) + 1e-4 * table["y"].std()

    def sized(self, change):
        return 2 * np.arcsinh(change / self.unit / 2)

    def placed(self, value):
        return self.sized(value - self.level)

    def same_time(self, row, hours):
        """The row so many hours earlier by the local clock."""
        wanted = self.wall[row] - pd.Timedelta(hours=hours)
        return min((self.wall == wanted).idxmax(), self.cutoff)

    def cycles(self, season):
        """How many seasons before the latest one each earlier cycle lies, and its row at the target's time."""
        hours = [each for each in range(season, self.target + 1, season) if each >= self.step]
        back = np.resize(np.arange(len(hours)), 14 if season == DAY else 6)
        return back, np.array([self.same_time(self.target, hours[each]) for each in back])

    def means(self, rows, length, values=None):
        return np.array([mean(self.y if values is None else values, row, length) for row in rows])

    def recent(self):
        columns = {f"y[{-back:+d}]": self.y[-1 - back] for back in range(4)}
        columns |= {f"mean of {each}": self.y[-each:].mean() for each in (6, 12, 24, 48, 168, 336, 1008, 2688)}
        columns |= {f"part {at + 1} of the last season": mean(self.y, self.cutoff - 3 * at, 3) for at in range(8)}
        return {name: self.placed(value) for name, value in columns.items()}

    def seasonal(self, season):
        back, rows = self.cycles(season)
        values = self.placed(self.y[rows])
        shapes = self.sized(self.y[rows] - self.means(self.cutoff - season * back, season))
        moves = self.sized(self.y[rows] - self.means(rows - self.step, self.level_steps))
        columns = {"lag 1": values[0], "lag 2": values[1], "lag 3": values[2], "known": 1.0}
        columns |= {"mean": values.mean(), "median": np.median(values), "spread": abs(values - values.mean()).mean()}
        columns |= {"shape mean": shapes.mean(), "shape median": np.median(shapes), "shape lately": shapes[:3].mean()}
        columns |= {"move 1": moves[0], "move mean": moves.mean(), "move median": np.median(moves)}
        for name, by in (("before", -1), ("after", 1)):
            near = self.placed(self.y[(rows[:4] + by).clip(0, self.cutoff)])
            columns |= {f"{name} lag 1": near[0], f"{name} mean": near.mean()}
        hours = np.resize(np.arange(season, self.cutoff + 1, season), len(rows))
        earlier = [self.same_time(self.cutoff, each) for each in hours]
        for name, length in (("now", 1), ("lately", 6), ("level", DAY)):
            gaps = self.sized(self.y[-length:].mean() - self.means(earlier, length))
            columns |= {f"{name} from last": gaps[0], f"{name} from usual": gaps.mean()}
        return {f"season {season} {name}": value for name, value in columns.items()}

    def context(self):
        """Before it is standardised."""
        daily = changes(self.y, DAY)
        moves = {"1": changes(self.y, 1), "24": daily, "168": changes(self.y, WEEK), "24 and 1": changes(daily, 1)}
        sizes = {f"movement over {name}": abs(each[-2 * LOOKBACK :]).mean() for name, each in moves.items()}
        sizes |= {"movement lately": abs(daily[-DAY:]).mean(), "spread lately": self.y[-DAY:].std()}
        sizes["spread long"] = self.y[-8 * LOOKBACK :].std()
        return {name: np.log(size / self.unit + 0.02) for name, size in sizes.items()}

    def gaps(self):
        missing = self.table["y"][: self.cutoff + 1].isna()
        return {"missing now": float(missing.iloc[-1]), "missing lately": missing[-DAY:].mean()}

    def future(self, name, x):
        now, last = x[self.target], self.cutoff + self.horizon
        lately = mean(x, self.cutoff, DAY)
        columns = {"": now, " from lately": now - lately, " from cutoff": now - x[self.cutoff]}
        columns |= {" from before": now - x[self.target - 1], " from after": now - x[min(self.target + 1, last)]}
        columns |= {" from lookback": now - mean(x, self.cutoff, LOOKBACK), " mean": mean(x, self.target, DAY)}
        columns[" mean around"] = mean(x, min(self.target + 12, last), DAY) - lately
        for season in (DAY, WEEK):
            earlier = x[self.cycles(season)[1]]
            columns[f" from season {season} lag 1"] = now - earlier[0]
            columns[f" from season {season} mean"] = now - earlier.mean()
        own, theirs = changes(x[: self.cutoff + 1], DAY), changes(self.y, DAY)
        for span, length in (("short", LOOKBACK // 2), ("long", 8 * LOOKBACK)):
            slope = (own * theirs)[-length:].mean() / ((own**2)[-length:].mean() + 0.01)
            for base in ("lag 1", "mean"):
                columns[f" {span} effect from {base}"] = self.sized(slope * columns[f" from season 24 {base}"])
        return {f"future {name}{suffix}": value for suffix, value in columns.items()}

    def past(self, name, x):
        now, usual = x[self.cutoff], mean(x, self.cutoff, LOOKBACK)
        columns = {"": now, " lately": mean(x, self.cutoff, DAY) - usual, " lookback": usual}
        columns |= {f" change {back}": now - x[self.cutoff - back] for back in (1, 2)}
        columns[" a horizon before"] = x[self.target - self.horizon] - usual
        columns[" season 24 lag 1"] = x[self.cycles(DAY)[1][0]] - usual
        return {f"past {name}{suffix}": value for suffix, value in columns.items()}

    def response(self, expected):
        now = expected[self.target]
        columns = {"response": self.placed(now), "response from cutoff": self.sized(now - expected[self.cutoff])}
        for name, length in (("lately", DAY), ("lookback", LOOKBACK)):
            columns[f"response from {name}"] = self.placed(
                now + mean(self.y - expected[: len(self.y)], self.cutoff, length)
            )
        for season in (DAY, WEEK):
            earlier = expected[self.cycles(season)[1]]
            columns[f"response from season {season} lag 1"] = self.sized(now - earlier[0])
            columns[f"response from season {season} mean"] = self.sized(now - earlier.mean())
        return columns

    def calendar(self):
        time = self.wall[self.target]
        angles = 2 * np.pi * time.hour / DAY * np.arange(1, 4)
        columns = {f"harmonics {at + 1}": value for at, value in enumerate([*np.sin(angles), *np.cos(angles)])}
        columns |= {f"slot {hour + 1}": float(hour == time.hour) for hour in range(DAY)}
        columns |= {f"weekday {day + 1}": float(day == time.weekday()) for day in range(7)}
        columns |= {f"decay {each}": np.exp((1 - self.step) / each) for each in (1, 4, 16) if 2 * each <= self.horizon}
        return columns | {"weekend": float(time.weekday() >= 5), "step": self.step / self.horizon}
