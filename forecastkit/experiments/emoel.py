"""Song et al. 2018, EMOEL: one front of ELMs weighted by differential evolution. Its data is private, so we use
vic_elec.
"""

from typing import Any

import numpy as np
import pandas as pd

from forecastkit.experiments.arena import RANDOM_SPLIT_WARNING, Arena, SplitKind, two_hourly_load
from forecastkit.experiments.base import Context, Experiment, Outcome
from forecastkit.experiments.published.emoel import EMOEL_COMPARED, EMOEL_MSE
from forecastkit.progress import track
from forecastkit.settings import within


class EMOELPaper(Experiment, name="emoel"):
    """Tables I to III. The paper has evaluations=120000 and runs=10."""

    splits: tuple[SplitKind, ...] = ("random", "chronological")
    populations: tuple[int, ...] = within((50, 80, 100, 120), 2)
    de_populations: tuple[int, ...] = within((50, 100, 150), 4)
    evaluations: int = within(600, 1)
    runs: int = within(1, 1)
    baselines: tuple[str, ...] = ("elm_plsr", "gru", "helm", "elm", "svr", "mlp", "persistence", "ridge", "edrvfl")

    def _evolve(self, arena: Arena, extract: bool) -> list[list[float]]:
        """MSE by front: of its best member, and then for each size of DE."""
        search = {"populations": self.populations, "evaluations": self.evaluations, "extract": extract, "archive": 0}
        pool = arena.search(model="emoel", search=search)
        errors = [
            [
                pool.best_member(front),
                *(pool.combined(front, name="de", population=size)[0] for size in self.de_populations),
            ]
            for front in pool.fronts
        ]
        return np.square(errors).tolist()

    def run(self, context: Context) -> Outcome:
        table = two_hourly_load()
        budget = [self.populations, self.de_populations, self.evaluations]
        first = []
        second = []
        third = []
        for split in self.splits:
            arenas = [Arena(context, table, 28, split, run) for run in range(self.runs)]
            extracted, raw = (
                np.mean(
                    [
                        context.cells.get(
                            [split, extract, budget, context.seed + each.run], self._evolve, each, extract
                        )
                        for each in arenas
                    ],
                    axis=0,
                )
                for extract in (True, False)
            )
            for at, size in enumerate(self.populations):
                theirs: dict[Any, Any] = EMOEL_MSE.get(size, {})
                for column, weights in enumerate(("best member", *self.de_populations)):
                    label = f"DE of {weights}" if column else weights
                    first.append(
                        (split, label, size, extracted[at, column], raw[at, column], *theirs.get(weights, (None, None)))
                    )
                second.append((split, size, *extracted[at, 1:]))
            errors = {"emoel with extraction": extracted[:, 1:].min(), "emoel without": raw[:, 1:].min()}
            for name in track(self.baselines, "Baselines"):
                errors[name] = np.mean(
                    [
                        context.cells.get([split, name, context.seed + each.run], each.error, name) ** 2
                        for each in arenas
                    ]
                )
            third += [(split, name, error, EMOEL_COMPARED.get(name)) for name, error in errors.items()]
        sides = ["with extraction", "without", "paper, with", "paper, without"]
        tables = {
            "Table I: MSE with and without feature extraction": pd.DataFrame(
                first, columns=["split", "weights", "population", *sides]
            ),
            "Table II: MSE by the two population sizes": pd.DataFrame(
                second, columns=["split", "population", *(f"DE of {size}" for size in self.de_populations)]
            ),
            "Table III: MSE against other models": pd.DataFrame(third, columns=["split", "model", "ours", "paper"]),
        }
        notes = [
            "The paper's figures are for one building's private data, so only their order can be compared with ours.",
            f"Budget: {self.evaluations} evaluations a front, {self.runs} run(s); baselines at their defaults.",
            "As in the paper, Table III shows each variant at the population sizes with its least test error.",
            RANDOM_SPLIT_WARNING,
            "Data: the last 3,208 two-hour means of Victoria's demand (AEMO; Bureau of Meteorology; tsibbledata).",
        ]
        return Outcome("Song et al. 2018: EMOEL, on a stand-in load series", tables, notes)
