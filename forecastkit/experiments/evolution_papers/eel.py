"""Song et al., EEL: selective ensembles over several Pareto fronts, on a building's load and on Beijing's PM2.5."""

from typing import Literal

import numpy as np

from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER, Context, Outcome
from forecastkit.experiments.evolution_papers import evidence
from forecastkit.experiments.evolution_papers.arena import RANDOM_SPLIT_WARNING
from forecastkit.experiments.evolution_papers.base import Errors, EvolvedPaper, Findings, least, mean_of
from forecastkit.experiments.evolution_papers.eel_data import DATA_SETS, DataSet
from forecastkit.experiments.evolution_papers.eel_published import EEL_BASELINES, EEL_LEARNERS, EEL_POPULATIONS
from forecastkit.experiments.evolution_papers.evidence import Row
from forecastkit.experiments.evolution_papers.recipes import Recipe, drawn_at_random, printed, with_search
from forecastkit.experiments.evolution_papers.runs import BEST_MEMBER, Runs, Searches
from forecastkit.stages.settings import within

_RULES = ("mean", "ls", "sbs_ls", "sfs_ls")
_OUR_RULE = "our sfs_ls"
_COMBINERS = {rule: printed(rule) for rule in reversed(_RULES)} | {_OUR_RULE: {"name": "sfs_ls"}}
_ONE_FRONT = "best single front"
_THEIRS = "paper (random split)"


class EELPaper(EvolvedPaper, name="eel"):
    """Tables III to VI. The paper has populations=[30,50,80,100,120,150], evaluations=25000 and runs=10.

    datasets: A is a stand-in for the paper's private load; B is Beijing's PM2.5.
    ablation_splits: those of the splits on which the first learner is also ablated, at three more searches a run.
    preset: whether to fit model=eel too, for the column of our improvements.
    """

    datasets: tuple[Literal["A", "B"], ...] = ("A", "B")
    learners: tuple[Literal["rvfl", "elm", "bls"], ...] = ("rvfl", "elm", "bls")
    populations: tuple[int, ...] = within((30, 50), 2)
    evaluations: int = within(250, 1)
    baselines: tuple[str, ...] = (*EEL_BASELINES, "persistence", "ridge", "edrvfl")

    def find_idle_settings(self) -> None:
        if not self.learners:
            self.no_effect("populations evaluations ablation_splits preset", "experiment.learners is empty")

    def run(self, context: Context) -> Outcome:
        found = Findings()
        for data in (DATA_SETS[name] for name in self.datasets):
            task = data.task()
            for split in self.splits:
                runs = Runs(context, task, split, self.runs)
                self._compare(found, runs, data)
                if self.learners and split in self.ablation_splits:
                    self._ablate(found, runs, self._recipe(runs, data, self.learners[0]))
        notes = [
            f"Budget: populations {list(self.populations)}, {self.evaluations} evaluations each, {self.runs} run(s). "
            "Baselines are not tuned.",
            '"ours" is as written. A model that the paper lacks is at our defaults.',
            RANDOM_SPLIT_WARNING,
            "Persistence's RMSE varies by a fifth between splits, so compare a figure with persistence on its own "
            "rows.",
            "As in the paper, the best single front is picked by its test error.",
            evidence.WILCOXON_NOTE,
            *(DATA_SETS[name].note for name in self.datasets),
        ]
        return Outcome(
            "Song et al.: EEL on a building's load and Beijing PM2.5", found.tables(), notes, found.figures()
        )

    def _recipe(self, runs: Runs, data: DataSet, learner: str) -> Recipe:
        budget = {"populations": self.populations, "evaluations": self.evaluations}
        return runs.task.evolved(learner, genome="eel", neighbours=4, widest=data.widest[learner], **budget)

    def _compare(self, found: Findings, runs: Runs, data: DataSet) -> None:
        searches = {each: runs.searches(self._recipe(runs, data, each), _COMBINERS) for each in self.learners}
        written, improved = self.baseline_errors(runs, data.baselines)
        presets = {each: runs.preset({"name": "eel", "kind": each}) for each in self.learners if self.preset}
        evolved = {f"eel of {learner}": each.errors("sfs_ls") for learner, each in searches.items()}
        written |= evolved
        improved |= {f"eel of {learner}": fits.errors for learner, fits in presets.items()}
        theirs = dict(zip((f"eel of {each}" for each in EEL_LEARNERS), data.all_fronts["sfs_ls"])) | {**data.baselines}
        keys = {"data set": runs.task.name, "split": runs.split}
        comparison = [
            {"model": name, PAPER: theirs.get(name, np.nan)}
            | {AS_WRITTEN: mean_of(written, name), IMPROVED: mean_of(improved, name)}
            for name in [*evolved, *self.baselines]
        ]
        found.add("Comparison: RMSE", keys, comparison)
        for learner, each in searches.items():
            self._add_fronts(found, runs, data, learner, each)
        ours = {name: improved[name] for name in self.baselines} | written
        rows = [{"model": name, "ours": own.mean(), _THEIRS: theirs.get(name, np.nan)} for name, own in ours.items()]
        found.add(f"Table VI{data.suffix}: RMSE against other models", {"split": runs.split}, rows)
        found.spreads[f"{runs.title}: RMSE of the models"] = ours
        if searches:
            found.add("Significance: RMSE", keys, evidence.signed_ranks("VI", ours, least(evolved)))
            first = self.learners[0]
            found.searches[f"{runs.title}, {first}"] = searches[first]
            found.forecasts[runs.title] = evidence.first_forecasts(searches[first], presets.get(first))

    def _add_fronts(self, found: Findings, runs: Runs, data: DataSet, learner: str, searches: Searches) -> None:
        """Tables III to V."""
        at = EEL_LEARNERS.index(learner)
        keys = {"split": runs.split, "learner": learner}
        single: Errors = {}
        rows: list[Row] = []
        for rule in _RULES:
            theirs = dict(zip(EEL_POPULATIONS, data.one_front[rule][at]))
            for front, size in enumerate(self.populations):
                single[f"{rule}, front {front + 1} of {size}"] = errors = searches.errors(rule, front)
                rows.append({"ensemble": rule, "population": size} | _sides(errors.mean(), theirs.get(size, np.nan)))
        found.add(f"Table III{data.suffix}: RMSE of one front", keys, rows)
        whole = {_ONE_FRONT: single[least(single)]} | {rule: searches.errors(rule) for rule in _RULES[1:]}
        rows = [{"ensemble": name} | _sides(own.mean(), data.all_fronts[name][at]) for name, own in whole.items()]
        found.add(f"Table IV{data.suffix}: RMSE of all fronts", keys, rows)
        rows = [{"ensemble": rule} | _sides(searches.kept(rule), data.members[rule][at]) for rule in _RULES[1:]]
        found.add(f"Table V{data.suffix}: members kept", keys, rows)
        tests = evidence.signed_ranks(f"IV, {learner}", whole, "sfs_ls")
        found.add("Significance: RMSE", {"data set": runs.task.name, "split": runs.split}, tests)
        found.spreads[f"{runs.title}, {learner}: RMSE of one front and of all"] = single | whole

    def _ablate(self, found: Findings, runs: Runs, recipe: Recipe) -> None:
        """Every search has the same evaluations in all, and as many places for members."""
        evaluations = self.evaluations * len(self.populations)
        variants = {
            AS_WRITTEN: recipe,
            "one front": with_search(recipe, populations=[sum(self.populations)], evaluations=evaluations),
            "no extraction": with_search(recipe, extract=False),
            "random search": drawn_at_random(recipe),
        }
        searches = {name: runs.searches(each, _COMBINERS) for name, each in variants.items()}
        errors = {name: each.errors("sfs_ls") for name, each in searches.items()}
        errors |= {name: searches[AS_WRITTEN].errors(name) for name in (*_RULES[:-1], _OUR_RULE, BEST_MEMBER)}
        keys = {"data set": runs.task.name, "split": runs.split, "learner": self.learners[0]}
        found.add("Ablation: RMSE at equal budgets", keys, evidence.ablation(errors))
        found.spreads[f"{runs.title}: RMSE of the ablations"] = errors
        found.progress[runs.title] = searches


def _sides(ours: float, theirs: float) -> Row:
    return {"ours": ours, _THEIRS: theirs}
