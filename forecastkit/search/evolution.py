"""Evolving a pool of accurate and diverse members (Song et al.: EMOEL and EEL)."""

import hashlib
import json
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import torch

from forecastkit.ensemble.base import Pool
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model, Predictor
from forecastkit.progress import task
from forecastkit.search.base import Search, budgeted
from forecastkit.search.genomes import Genome, traits_of
from forecastkit.search.members import Members
from forecastkit.search.moead import Population, non_dominated
from forecastkit.settings import within
from forecastkit.stage import derive_seed, describe
from forecastkit.workdir import CHECKPOINTS, workdir

Scored = tuple[dict[str, Any], np.ndarray]


class Evolution(Search):
    makes_pool: ClassVar[bool] = True

    genome: Literal["eel", "emoel"] = "eel"
    extract: bool = True
    populations: tuple[int, ...] = within((20, 30), 2, 2000)
    evaluations: int = within(400, 1)
    widest: int = within(400, 1, 5000)
    rows: int = within(6000, 10)

    def objection(self, model: Model) -> str | None:
        if model.name not in ("elm", "rvfl", "bls"):
            return "its members are one-layer networks. Use model=eel or emoel, or elm, rvfl or bls"
        return None if self.populations else "search.populations is empty"

    def explore(self, genome: Genome, members: Members, seed: int) -> list[list[Scored]]:
        """For each population, its decoded members and their out-of-fold forecasts."""
        raise NotImplementedError

    def run(self, base: Predictor, windows: Windows, validation: Windows | None) -> Pool:
        members = Members(base, windows, self.rows)
        genome = Genome(self.genome, members.channels, base.features.length, base.model.name, self.extract, self.widest)
        fronts = self.explore(genome, members, base.model.seed)
        unique = {json.dumps(member): (member, outcome) for front in fronts for member, outcome in front}
        ranked = sorted(unique, key=lambda key: float(members.rmse(unique[key][1])))
        decoded, outcomes = zip(*(unique[key] for key in ranked))
        found = []
        for size, front in zip(self.populations, fronts):
            stacked = np.stack([outcome for _, outcome in front])
            scores = members.judge(stacked)(stacked)
            points = [
                {
                    "member": ranked.index(json.dumps(member)),
                    "error": error,
                    "correlation": correlation,
                    "on_front": best,
                }
                for (member, _), (error, correlation), best in zip(
                    front, scores.tolist(), non_dominated(scores).tolist()
                )
            ]
            found.append({"label": f"population {size}", "points": points})
        return Pool(
            list(map(members.build, decoded)),
            members.held_out(list(outcomes)),
            list(map(traits_of, decoded)),
            {"fronts": found},
        )


class MOEAD(Evolution, name="moead"):
    """MOEA/D over channels, windows, extractors and model sizes, for five-fold error and negative correlation.

    genome: `eel` allows several extractors a channel and a resolution; `emoel` one extractor. extract: false for none.
    populations: the size of each independent front. evaluations: the budget of each.
    widest: the most hidden units. rows: the most windows that members are scored on; those kept are refitted on all.
    archive: the most accurate members seen, which each front keeps beside its population; the papers keep none.
    workers: fronts evolved at once; by default one for each core. It does not change the result.
    """

    neighbours: int = within(4, 2)
    archive: int = within(15, 0, 2000)
    workers: int | None = within(None, 1)

    def explore(self, genome: Genome, members: Members, seed: int) -> list[list[Scored]]:
        fronts = range(len(self.populations))
        threads = torch.get_num_threads()
        workers = min(self.workers or threads, len(fronts))
        seconds = self.seconds and self.seconds / -(-len(fronts) // workers)
        paths = [self._checkpoint(members, front) for front in fronts]
        stop = threading.Event()

        def evolve(front: int) -> list[Scored]:
            # Several fronts always get a thread each, so that their sums are rounded alike in parallel and in turn.
            torch.set_num_threads(1 if len(fronts) > 1 else threads)
            population = Population(
                self.populations[front],
                len(genome),
                self.neighbours,
                derive_seed(seed, "front", front),
                lambda genes: members.evaluate(genome.decode(genes)),
                members.judge,
                self.archive,
            )
            self._spend(population, seconds, paths[front], stop, advance)
            return [(genome.decode(genes), outcome) for genes, outcome in population.survivors()]

        with task("Evolving", self.evaluations * len(fronts)) as advance, ThreadPoolExecutor(workers) as pool:
            try:
                return list(pool.map(evolve, fronts))
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)
                torch.set_num_threads(threads)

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

    def _checkpoint(self, members: Members, front: int) -> Path | None:
        """Named by everything that decides the search, so that no other search can pick it up."""
        if (folder := workdir()) is None:
            return None
        data = members.windows.data
        digest = hashlib.sha256(
            repr([describe(self.but(workers=None)), describe(members.base), members.channels]).encode()
        )
        for values in (data.filled, data.past, data.future, data.static, data.clock, members.windows.cutoffs):
            digest.update(values.cpu().numpy().tobytes())
        digest.update(members.actual.tobytes())
        return folder / CHECKPOINTS / f"moead-{digest.hexdigest()[:16]}-{front}.npz"


class RandomSearch(Evolution, name="random"):
    """The control for `moead`, with its settings: as many genomes drawn at random, of which the most accurate are
    kept.
    """

    def explore(self, genome: Genome, members: Members, seed: int) -> list[list[Scored]]:
        fronts = []
        for front, size in enumerate(self.populations):
            random = np.random.default_rng(derive_seed(seed, "front", front))
            kept: list[Scored] = []
            for _ in budgeted("Random search", self.evaluations, self.seconds and self.seconds / len(self.populations)):
                member = genome.decode(random.random(len(genome)))
                kept = sorted(
                    [*kept, (member, members.evaluate(member))], key=lambda each: float(members.rmse(each[1]))
                )[:size]
            fronts.append(kept)
        return fronts
