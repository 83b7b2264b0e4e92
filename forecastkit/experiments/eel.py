"""Song et al., EEL: selective ensembles over several Pareto fronts, on Beijing's PM2.5 in 2015."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastkit.datasets.named import load_dataset
from forecastkit.experiments.arena import RANDOM_SPLIT_WARNING, Arena, SplitKind
from forecastkit.experiments.base import Context, Experiment, Outcome
from forecastkit.experiments.published import eel as published
from forecastkit.progress import track
from forecastkit.settings import within

_COMBINERS = ("mean", "ls", "sbs_ls", "sfs_ls")
_WIDEST = {"rvfl": 400, "elm": 300, "bls": 1000}


class EELPaper(Experiment, name="eel"):
    """Tables III to VI. The paper has populations=[30,50,80,100,120,150], evaluations=25000 and runs=10."""

    learners: tuple[Literal["rvfl", "elm", "bls"], ...] = ("rvfl", "elm", "bls")
    splits: tuple[SplitKind, ...] = ("random", "chronological")
    populations: tuple[int, ...] = within((30, 50), 2)
    evaluations: int = within(250, 1)
    runs: int = within(1, 1)
    baselines: tuple[str, ...] = (*published.EEL_BASELINES, "persistence", "ridge", "edrvfl")

    def _evolve(self, arena: Arena, learner: str) -> dict[str, Any]:
        search = {
            "name": "moead",
            "populations": self.populations,
            "evaluations": self.evaluations,
            "archive": 0,
            "widest": _WIDEST[learner],
        }
        pool = arena.search(model=learner, search=search)
        return {
            name: [pool.combined(members, name=name) for members in [*pool.fronts, pool.everyone]]
            for name in _COMBINERS
        }

    def find_idle_settings(self) -> None:
        if not self.learners:
            self.no_effect("populations evaluations", "experiment.learners is empty")

    def run(self, context: Context) -> Outcome:
        table = load_dataset("beijing_2015")
        one = []
        several = []
        counts = []
        compared = []
        for split in self.splits:
            arenas = [Arena(context, table, 24, split, run) for run in range(self.runs)]
            for name in track(self.baselines, "Baselines"):
                errors = [
                    context.cells.get([split, name, context.seed + each.run], each.error, name) for each in arenas
                ]
                compared.append((split, name, np.mean(errors), published.EEL_BASELINES.get(name)))
            for learner in self.learners:
                at = published.EEL_LEARNERS.index(learner)
                budget = [self.populations, self.evaluations]
                runs = [
                    context.cells.get([split, learner, budget, context.seed + each.run], self._evolve, each, learner)
                    for each in arenas
                ]
                means = {name: np.mean([run[name] for run in runs], axis=0) for name in _COMBINERS}
                for name, found in means.items():
                    theirs = dict(zip(published.EEL_POPULATIONS, published.EEL_ONE_FRONT[name][at]))
                    one += [
                        (split, learner, name, size, error, theirs.get(size))
                        for size, (error, _) in zip(self.populations, found)
                    ]
                whole = {"best single front": min(found[:-1, 0].min() for found in means.values())}
                whole |= {name: means[name][-1, 0] for name in _COMBINERS[1:]}
                several += [
                    (split, learner, name, error, published.EEL_ALL_FRONTS[name][at]) for name, error in whole.items()
                ]
                counts += [
                    (split, learner, name, means[name][-1, 1], published.EEL_MEMBERS[name][at])
                    for name in _COMBINERS[1:]
                ]
                compared.append((split, f"eel of {learner}", whole["sfs_ls"], published.EEL_ALL_FRONTS["sfs_ls"][at]))
        keys = ["split", "learner", "ensemble"]
        sides = ["ours", "paper (random split)"]
        tables = {
            "Table III: RMSE of one front": pd.DataFrame(one, columns=[*keys, "population", *sides]),
            "Table IV: RMSE of all fronts": pd.DataFrame(several, columns=[*keys, *sides]),
            "Table V: members kept": pd.DataFrame(counts, columns=[*keys, *sides]),
            "Table VI: RMSE against other models": pd.DataFrame(compared, columns=["split", "model", *sides]),
        }
        notes = [
            f"Budget: populations {list(self.populations)}, {self.evaluations} evaluations each, {self.runs} "
            "run(s); baselines at their defaults.",
            RANDOM_SPLIT_WARNING,
            "Persistence's RMSE varies by a fifth between splits, so compare a figure with persistence on its own "
            "rows.",
            "As in the paper, the best single front is picked by its test error. The paper does not name its "
            "station; this is the US Embassy.",
            "Data: Liang et al. 2016, UCI Machine Learning Repository.",
        ]
        return Outcome("Song et al.: EEL on Beijing PM2.5, 2015", tables, notes)
