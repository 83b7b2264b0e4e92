"""Evolving a pool of accurate and diverse members (Song et al.: EMOEL and EEL)."""

import hashlib
import json
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import torch

from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.blend import Blend
from forecastkit.ensemble.pool import HeldOut, Pool, thinned_for_scoring, try_out
from forecastkit.errors import ForecastError
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.models.footprint import heads_bytes
from forecastkit.models.rvfl import ELM, SCALE_CANCELS
from forecastkit.runtime.memory import Room
from forecastkit.runtime.progress import task, track
from forecastkit.runtime.threads import one_pool, stay_single
from forecastkit.runtime.workdir import CHECKPOINTS, workdir
from forecastkit.search.base import Search, budgeted, mixture_in
from forecastkit.search.block_members import BlockMembers
from forecastkit.search.evolved_mixture import evolved_mixture
from forecastkit.search.genomes import Genome
from forecastkit.search.members import Members
from forecastkit.search.moead import Population, non_dominated
from forecastkit.search.printed import PrintedMembers
from forecastkit.search.scorer import FOLDS, Decoded, Genes, Scorer
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed, describe
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.predictor import Predictor

Scored = tuple[Decoded, np.ndarray]
_COPIES_OF_OUTCOMES = 4


class Evolution(Search):
    makes_pool: ClassVar[bool] = True
    takes_aligned: ClassVar[bool] = True

    genome: Literal["eel", "emoel", "blocks"] = "eel"
    extract: bool = True
    populations: tuple[int, ...] = within((20, 30), 2, 2000)
    evaluations: int = within(400, 1)
    widest: int = within(400, 1, 5000)
    rows: int = within(6000, 10)
    windows: tuple[int, ...] = within((), 1)
    covariate_windows: tuple[int, ...] = within((), 1)
    printed: bool = False

    @classmethod
    def aligned_defaults(cls, model: Model) -> dict[str, Any]:
        return {"genome": "blocks"}

    def objection(self, model: Model) -> str | None:
        if model.name not in ("elm", "rvfl", "bls", "edrvfl"):
            return "its members are randomized networks. Use model=edrvfl, eel or emoel, or elm, rvfl or bls"
        if self.printed and model.name == "edrvfl":
            return "the papers' members are one-layer networks. Use model=elm, rvfl or bls"
        if self.printed and self.genome == "blocks":
            return "search.printed needs a paper's genome. Add search.genome=eel or search.genome=emoel"
        return None if self.populations else "search.populations is empty"

    def explore(self, genome: Genes, members: Scorer, seed: int) -> list[list[Scored]]:
        """Give, for each population, its decoded members and their out-of-fold forecasts."""
        raise NotImplementedError

    def run(self, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        return self.pool_of(self.members_for(base, windows), base, windows, validation)

    def fit(self, base: Strategy, ensemble: Ensemble | None, windows: Windows, validation: Windows | None) -> Predictor:
        if ensemble and isinstance(mixture := mixture_in(base, ensemble), Blend):
            return evolved_mixture(self, ensemble, mixture, base, windows, validation)
        return super().fit(base, ensemble, windows, validation)

    def members_for(self, base: Strategy, windows: Windows) -> Scorer:
        if self.genome == "blocks":
            return BlockMembers(base, windows, self.rows, self.widest)
        if self.printed:
            return PrintedMembers(base, windows, self.rows, self.genome)
        return Members(base, windows, self.rows)

    def pool_of(self, members: Scorer, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        self._require_room(members, windows.horizon)
        fronts = self.explore(self._genome(base, members), members, base.model.seed)
        unique = {json.dumps(member): (member, outcome) for front in fronts for member, outcome in front}
        ranked = sorted(unique.values(), key=lambda scored: float(members.error(scored[1])))
        decoded = [member for member, _ in ranked]
        held_out = members.held_out([outcome for _, outcome in ranked])
        if validation:
            decoded, held_out = _judged_on_holdout(decoded, members, windows, thinned_for_scoring(validation))
        found = [
            {
                "label": f"population {size}",
                "points": _points(front, members, decoded),
                "objectives": list(members.objectives),
            }
            for size, front in zip(self.populations, fronts)
        ]
        pool = Pool(list(map(members.build, decoded)), held_out, list(map(members.traits, decoded)), {"fronts": found})
        self._find_idle_settings(base, members, pool)
        return pool

    def _genome(self, base: Strategy, members: Scorer) -> Genes:
        if isinstance(members, BlockMembers):
            return members.genome
        assert isinstance(members, Members) and self.genome != "blocks"
        lookback = base.features.length
        lengths = (self.windows, self.covariate_windows)
        for key, own in zip(("windows", "covariate_windows"), lengths):
            if max(own, default=0) > lookback:
                raise ForecastError(f"search.{key} goes beyond the lookback of {lookback}. Set lookback={max(own)}.")
        return Genome(self.genome, members.channels, lookback, base.model.name, self.extract, self.widest, *lengths)

    def _require_room(self, members: Scorer, horizon: int) -> None:
        kept = sum(min(size + self.settings().get("archive", 0), self.evaluations) for size in self.populations)
        forecasts = _COPIES_OF_OUTCOMES * kept * members.actual.nbytes
        widest = heads_bytes(1, self.widest, horizon, self.rows, FOLDS, 0)
        advice = "Lower search.populations, search.widest, search.rows or the horizon."
        Room().require(forecasts + widest, f"A search that keeps {kept:,} members would take about", advice)

    def _find_idle_settings(self, base: Strategy, members: Scorer, pool: Pool) -> None:
        pool.no_effect("model.selection", "the members' penalty is always chosen by folds")
        if isinstance(base.model, ELM) and base.model.scale_cancels:
            pool.no_effect("model.scale", SCALE_CANCELS)
        if not members.thinned_by_rows:
            pool.no_effect("search.rows", "members are scored on no more windows than that anyway")
        for keys, reason in members.idle_settings(base).items():
            pool.no_effect(keys, reason)


def _judged_on_holdout(
    decoded: list[Decoded], members: Scorer, training: Windows, validation: Windows
) -> tuple[list[dict[str, Any]], HeldOut]:
    """Return the members, best first, with their forecasts. The search has seen the folds, and never the holdout."""
    forecasts = [try_out(members.build(member), training, validation) for member in track(decoded, "Scoring")]
    order, held_out = HeldOut.of(forecasts, validation).best_first()
    return [decoded[at] for at in order], held_out


def _points(front: list[Scored], members: Scorer, decoded: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return a population's two objectives, for the report. `decoded` numbers the members."""
    outcomes = np.stack([outcome for _, outcome in front])
    scores = members.judge(outcomes)(outcomes)
    return [
        {"member": decoded.index(member), "error": error, "correlation": correlation, "on_front": best}
        for (member, _), (error, correlation), best in zip(front, scores.tolist(), non_dominated(scores).tolist())
    ]


class MOEAD(Evolution, name="moead"):
    """MOEA/D over inputs and model sizes, for members that are accurate and add to each other.

    genome: `blocks` varies the network's own inputs and units. The papers' genomes extract features from lags: `eel`
        with several extractors a channel and a resolution, `emoel` with one. extract: false for none.
    populations: the size of each independent front. evaluations: the budget of each.
    widest: the most hidden units. rows: the most windows that members are scored on; those kept are refitted on all.
    windows: the lengths that a channel's window may have; by default twelve, up to the lookback.
    covariate_windows: other lengths for every channel but the target.
    printed: the papers' own inputs, units, solver, objectives and Algorithm 1, with nothing of ours.
    archive: the most accurate members seen, which each front keeps beside its population; the papers keep none.
    workers: fronts evolved at once; by default one for each core. It does not change the result.
    """

    neighbours: int = within(4, 2)
    archive: int = within(15, 0, 2000)
    workers: int | None = within(None, 1)

    def _find_idle_settings(self, base: Strategy, members: Scorer, pool: Pool) -> None:
        super()._find_idle_settings(base, members, pool)
        if self.evaluations <= min(self.populations):
            pool.no_effect("search.neighbours search.archive", "the budget ends with the first generation")
        if len(self.populations) == 1:
            pool.no_effect("search.workers", "there is one front")

    def explore(self, genome: Genes, members: Scorer, seed: int) -> list[list[Scored]]:
        fronts = range(len(self.populations))
        workers = min(self.workers or torch.get_num_threads(), len(fronts))
        seconds = self.seconds and self.seconds / math.ceil(len(fronts) / workers)
        paths = [self._checkpoint(members, front) for front in fronts]
        stop = threading.Event()

        def evolve(front: int) -> list[Scored]:
            population = members.population(
                self.populations[front],
                len(genome),
                self.neighbours,
                derive_seed(seed, "front", front),
                lambda genes: members.evaluate(genome.decode(genes)),
                members.judge,
                0 if self.printed else self.archive,
            )
            self._spend(population, seconds, paths[front], stop, advance)
            return [(genome.decode(genes), outcome) for genes, outcome in population.survivors()]

        with task("Evolving", self.evaluations * len(fronts)) as advance, one_pool(members.windows.data.y.device):
            if workers == 1:
                return list(map(evolve, fronts))
            pool = ThreadPoolExecutor(workers, initializer=stay_single)
            try:
                return list(pool.map(evolve, fronts))
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)

    def _spend(
        self,
        population: Population,
        seconds: float | None,
        path: Path | None,
        stop: threading.Event,
        advance: Callable[[float], None],
    ) -> None:
        started = time.monotonic() - (population.resume(path) if path else 0)
        advance(population.evaluations)
        while population.evaluations < self.evaluations and not stop.is_set():
            if population.evaluations and seconds is not None and time.monotonic() - started > seconds:
                return
            population.step()
            advance(1)
            if path and population.between_generations:
                population.save(path, time.monotonic() - started)

    def _checkpoint(self, members: Scorer, front: int) -> Path | None:
        """Return the checkpoint's file.

        It is named by everything that decides the search, so that no other search can pick it up.
        """
        if (folder := workdir()) is None:
            return None
        data = members.windows.data
        digest = hashlib.sha256(
            repr([describe(self.but(workers=None)), describe(members.base), members.windows.data.names]).encode()
        )
        for values in (data.filled, data.past, data.future, data.static, data.clock, members.windows.cutoffs):
            digest.update(values.cpu().numpy().tobytes())
        digest.update(members.actual.tobytes())
        return folder / CHECKPOINTS / f"moead-{digest.hexdigest()[:16]}-{front}.npz"


class RandomSearch(Evolution, name="random"):
    """The control for `moead`, with its settings: as many genomes drawn at random, of which the most accurate are
    kept.
    """

    def explore(self, genome: Genes, members: Scorer, seed: int) -> list[list[Scored]]:
        fronts = []
        for front, size in enumerate(self.populations):
            random = np.random.default_rng(derive_seed(seed, "front", front))
            kept: list[Scored] = []
            for _ in budgeted("Random search", self.evaluations, self.seconds and self.seconds / len(self.populations)):
                member = genome.decode(random.random(len(genome)))
                kept.append((member, members.evaluate(member)))
                kept.sort(key=lambda scored: float(members.error(scored[1])))
                del kept[size:]
            fronts.append(kept)
        return fronts
