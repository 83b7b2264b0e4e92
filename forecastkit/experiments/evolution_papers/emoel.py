"""Song et al. 2018, EMOEL: one front of ELMs weighted by differential evolution. Its data is private, so we use
vic_elec.
"""

from typing import Any

import numpy as np

from forecastkit.errors import ForecastError
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER, Context, Outcome
from forecastkit.experiments.evolution_papers.arena import RANDOM_SPLIT_WARNING, two_hourly_load
from forecastkit.experiments.evolution_papers.base import Errors, EvolvedPaper, Findings, least, mean_of
from forecastkit.experiments.evolution_papers.emoel_published import EMOEL_COMPARED, EMOEL_MSE
from forecastkit.experiments.evolution_papers.evidence import WILCOXON_NOTE, ablation, first_forecasts, signed_ranks
from forecastkit.experiments.evolution_papers.recipes import Recipe, Task, drawn_at_random, printed, with_search
from forecastkit.experiments.evolution_papers.runs import BEST_MEMBER, Runs, Searches
from forecastkit.stages.settings import within

_WINDOWS = range(8, 29, 2)
_WITH = "emoel with extraction"
_WITHOUT = "emoel without"
_OTHER_RULES = ("mean", "ls")
_TESTS = "Significance: MSE"


class EMOELPaper(EvolvedPaper, name="emoel"):
    """Tables I to III. The paper has evaluations=120000 and runs=10.

    ablation_splits: those of the splits on which the first population is also ablated, at one more search a run.
    preset: whether to fit model=emoel too, for the column of our improvements.
    """

    populations: tuple[int, ...] = within((50, 80, 100, 120), 2)
    de_populations: tuple[int, ...] = within((50, 100, 150), 4)
    evaluations: int = within(600, 1)
    baselines: tuple[str, ...] = ("elm_plsr", "gru", "helm", "elm", "svr", "mlp", "persistence", "ridge", "edrvfl")

    @property
    def _de(self) -> dict[str, int]:
        return {f"DE of {size}": size for size in self.de_populations}

    def run(self, context: Context) -> Outcome:
        if not (self.populations and self.de_populations):
            raise ForecastError("experiment.populations and experiment.de_populations each need at least one size.")
        task = Task("stand-in", two_hourly_load(), _WINDOWS, _WINDOWS)
        found = Findings()
        for split in self.splits:
            runs = Runs(context, task, split, self.runs)
            extracted = [self._front(runs, size, True) for size in self.populations]
            raw = [self._front(runs, size, False) for size in self.populations]
            self._compare(found, runs, extracted, raw)
            if split in self.ablation_splits:
                self._ablate(found, runs, extracted[0], raw[0])
        notes = [
            "The paper's figures are for one building's private data, so only their order can be compared with ours.",
            f"Budget: {self.evaluations} evaluations a front, {self.runs} run(s). Baselines are not tuned.",
            "Tables I to III are as written. A model that the paper lacks is at our defaults.",
            "As in the paper, Table III and the comparison show each variant at the population sizes with its least "
            "test error.",
            "One of the stand-in's channels is a holiday flag, which the paper's data lacks. Members without ridge can "
            "err wildly on the few windows that hold a holiday.",
            RANDOM_SPLIT_WARNING,
            WILCOXON_NOTE,
            "Data: the last 3,208 two-hour means of Victoria's demand (AEMO; Bureau of Meteorology; tsibbledata).",
        ]
        return Outcome("Song et al. 2018: EMOEL, on a stand-in load series", found.tables(), notes, found.figures())

    def _recipe(self, runs: Runs, size: int) -> Recipe:
        budget = {"populations": [size], "evaluations": self.evaluations}
        return runs.task.evolved("elm", genome="emoel", neighbours=5, widest=400, **budget)

    def _front(self, runs: Runs, size: int, extract: bool) -> Searches:
        combiners = {name: printed("de", population=each) for name, each in self._de.items()}
        combiners |= {rule: printed(rule) for rule in _OTHER_RULES}
        return runs.searches(with_search(self._recipe(runs, size), extract=extract), combiners)

    def _by_sizes(self, fronts: list[Searches]) -> Errors:
        return {f"{size}, {de}": _mse(front, de) for size, front in zip(self.populations, fronts) for de in self._de}

    def _compare(self, found: Findings, runs: Runs, extracted: list[Searches], raw: list[Searches]) -> None:
        written, improved = (
            {name: errors**2 for name, errors in each.items()} for each in self.baseline_errors(runs, EMOEL_COMPARED)
        )
        sizes = {_WITH: self._by_sizes(extracted), _WITHOUT: self._by_sizes(raw)}
        written = {name: errors[least(errors)] for name, errors in sizes.items()} | written
        preset = runs.preset("emoel") if self.preset else None
        if preset:
            improved[_WITH] = preset.errors**2
        ours = {name: (improved | written)[name] for name in [*sizes, *self.baselines]}
        keys = {"split": runs.split}
        comparison = [
            {"model": name, PAPER: EMOEL_COMPARED.get(name, np.nan)}
            | {AS_WRITTEN: mean_of(written, name), IMPROVED: mean_of(improved, name)}
            for name in ours
        ]
        found.add("Comparison: MSE", keys, comparison)
        for size, with_extraction, without in zip(self.populations, extracted, raw):
            self._add_front(found, runs, size, with_extraction, without)
        rows = [
            {"model": name, "ours": own.mean(), "paper": EMOEL_COMPARED.get(name, np.nan)} for name, own in ours.items()
        ]
        found.add("Table III: MSE against other models", keys, rows)
        found.add(_TESTS, keys, signed_ranks("II", sizes[_WITH], least(sizes[_WITH])))
        found.add(_TESTS, keys, signed_ranks("III", ours, _WITH))
        found.spreads[f"{runs.title}: MSE of the models"] = ours
        found.searches[runs.title] = extracted[0]
        found.forecasts[runs.title] = first_forecasts(extracted[0], preset)

    def _add_front(self, found: Findings, runs: Runs, size: int, extracted: Searches, raw: Searches) -> None:
        """Its rows of Tables I and II."""
        keys = {"split": runs.split}
        theirs: dict[Any, Any] = EMOEL_MSE.get(size, {})
        rows = [
            {"weights": name, "population": size}
            | {"with extraction": _mse(extracted, name).mean(), "without": _mse(raw, name).mean()}
            | dict(zip(("paper, with", "paper, without"), theirs.get(self._de.get(name, name), (np.nan, np.nan))))
            for name in (BEST_MEMBER, *self._de)
        ]
        found.add("Table I: MSE with and without feature extraction", keys, rows)
        by_de = {name: _mse(extracted, name).mean() for name in self._de}
        found.add("Table II: MSE by the two population sizes", keys, [{"population": size} | by_de])
        de = next(iter(self._de))
        errors = {_WITH: _mse(extracted, de), _WITHOUT: _mse(raw, de), BEST_MEMBER: _mse(extracted, BEST_MEMBER)}
        found.add(_TESTS, keys, signed_ranks(f"I, {size}, {de}", errors, _WITH))

    def _ablate(self, found: Findings, runs: Runs, extracted: Searches, raw: Searches) -> None:
        de, size = next(iter(self._de.items()))
        recipe = drawn_at_random(self._recipe(runs, self.populations[0]))
        drawn = runs.searches(recipe, {de: printed("de", population=size)})
        searches = {AS_WRITTEN: extracted, "no extraction": raw, "random search": drawn}
        errors = {name: _mse(each, de) for name, each in searches.items()}
        errors |= {name: _mse(extracted, name) for name in (*_OTHER_RULES, BEST_MEMBER)}
        found.add("Ablation: MSE at equal budgets", {"split": runs.split}, ablation(errors))
        found.spreads[f"{runs.title}: MSE of the ablations"] = errors
        found.progress[runs.title] = searches


def _mse(searches: Searches, combiner: str) -> np.ndarray:
    return searches.errors(combiner) ** 2
