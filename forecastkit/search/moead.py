"""MOEA/D (Zhang and Li 2007) for two objectives, in the form of Song et al.'s Algorithm 1. Genes lie in [0, 1]."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

import numpy as np

from forecastkit.runtime.atomic import replacing

# Given the population's outcomes, a function from any outcomes (k, ...) to objectives (k, 2).
Judge = Callable[[np.ndarray], Callable[[np.ndarray], np.ndarray]]
MUTATION = 1 / 20


class Population:
    """One subproblem for each member, each with its own weighting of the objectives.

    An outcome is whatever `evaluate` returns. Objectives are derived from it afresh in each generation, because
    diversity depends on the rest of the population; a child and an incumbent are judged against the same one.

    `archived` holds the `archive` distinct genomes that did best on the first objective, with their outcomes. That
    objective must not depend on the population.
    """

    # A weight of exactly zero would let the other objective drift without limit.
    least_weight: ClassVar[float] = 1e-4

    def __init__(
        self,
        size: int,
        genes: int,
        neighbours: int,
        seed: int,
        evaluate: Callable[[np.ndarray], np.ndarray],
        judge: Judge,
        archive: int = 0,
    ):
        self.evaluate = evaluate
        self.judge = judge
        self.archive = archive
        self.archived: dict[float, tuple[np.ndarray, np.ndarray]] = {}
        self.random = np.random.default_rng(seed)
        share = np.linspace(0, 1, size)
        self.weights = np.stack([1 - share, share], axis=1).clip(self.least_weight)
        self.neighbours = np.argsort(np.abs(share[:, None] - share), axis=1, kind="stable")[:, : max(2, neighbours)]
        self.genomes = self._first_genomes(size, genes)
        self.outcomes: list[np.ndarray] = []
        self.evaluations = 0
        self._ideal = np.full(2, np.inf)

    def _first_genomes(self, size: int, genes: int) -> np.ndarray:
        return self.random.random((size, genes))

    @property
    def between_generations(self) -> bool:
        return self.evaluations % len(self.genomes) == 0

    def survivors(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return genomes with their outcomes: the population's, then the archive's."""
        return [*zip(self.genomes, self.outcomes), *self.archived.values()]

    def step(self) -> None:
        """Make one evaluation, of the next first member, or of a child for the next subproblem."""
        at = self.evaluations % len(self.genomes)
        if len(self.outcomes) < len(self.genomes):
            self.outcomes.append(self._try(self.genomes[at].copy()))
        else:
            if at == 0:
                outcomes = np.stack(self.outcomes)
                self._score = self.judge(outcomes)
                self._scores = self._score(outcomes)
                self._ideal = self._first_ideal()
                self._size = np.abs(self._scores).max(axis=0) + 1e-300
            self._breed(at)
        self.evaluations += 1

    def _first_ideal(self) -> np.ndarray:
        """Return the ideal point with which a generation starts."""
        return self._scores.min(axis=0)

    def _try(self, genome: np.ndarray) -> np.ndarray:
        outcome = self.evaluate(genome)
        self._remember(genome, outcome)
        return outcome

    def _remember(self, genome: np.ndarray, outcome: np.ndarray) -> None:
        # Keyed by the objective, so that genomes which differ only in idle genes take one place.
        first = float(self.judge(outcome[None])(outcome[None])[0, 0])
        self.archived.setdefault(first, (genome, outcome))
        self.archived = {key: self.archived[key] for key in sorted(self.archived)[: self.archive]}

    def _breed(self, at: int) -> None:
        near = self.neighbours[at]
        child = self._child(at)
        outcome = self._try(child)
        score = self._score(outcome[None])[0]
        for beaten in self._challenge(near, score):
            self.genomes[beaten] = child
            self.outcomes[beaten] = outcome
            self._scores[beaten] = score

    def _child(self, at: int) -> np.ndarray:
        plus, minus = self.genomes[self.random.choice(self.neighbours[at], 2, replace=False)]
        return (self.genomes[at] + 0.5 * (plus - minus) + self._mutation(len(plus))).clip(0, 1)

    def _mutation(self, genes: int) -> np.ndarray:
        return self.random.normal(0, MUTATION, genes) * (self.random.random(genes) < 0.5)

    def _challenge(self, near: np.ndarray, score: np.ndarray) -> np.ndarray:
        """Move the ideal point, and return the neighbours that a child replaces."""
        # The ideal point moves first; measured from a stale one, a child that beats it would look worse for that.
        self._ideal = np.minimum(self._ideal, score)
        return self._beaten(near, score)

    def _beaten(self, near: np.ndarray, score: np.ndarray) -> np.ndarray:
        def tchebycheff(scores: np.ndarray) -> np.ndarray:
            return (self.weights[near] * np.abs(scores - self._ideal) / self._size).max(axis=1)

        return near[tchebycheff(score) <= tchebycheff(self._scores[near])]

    def save(self, path: Path, seconds: float) -> None:
        """Write a checkpoint. Call this only between generations, where nothing else needs to be kept."""
        state = json.dumps([self.random.bit_generator.state, self.evaluations, seconds])
        genomes, outcomes = map(np.stack, zip(*self.survivors()))
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, genomes=genomes, outcomes=outcomes, ideal=self._ideal, state=state)

    def resume(self, path: Path) -> float:
        """Take up a checkpoint, and return the seconds already spent.

        A missing or damaged file costs only a fresh start.
        """
        size, genes = self.genomes.shape
        random = np.random.default_rng(0)
        try:
            # Opened here, since NumPy leaves a file open when it finds it damaged.
            with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                random.bit_generator.state, evaluations, seconds = json.loads(str(saved["state"]))
                genomes = saved["genomes"]
                outcomes = list(saved["outcomes"])
                ideal = saved["ideal"].reshape(2)
            if genomes.shape != (len(outcomes), genes) or len(outcomes) < size or evaluations % size or seconds < 0:
                return 0.0
        except MemoryError:
            raise
        except Exception:  # zipfile, zlib, NumPy's header parser and json each have errors of their own for damage
            return 0.0
        self.random = random
        self._ideal = ideal
        self.evaluations = evaluations
        self.genomes = genomes[:size]
        self.outcomes = outcomes[:size]
        for genome, outcome in zip(genomes[size:], outcomes[size:]):
            self._remember(genome, outcome)
        return seconds


def non_dominated(scores: np.ndarray) -> np.ndarray:
    """Return a mask of the rows that no other row beats on one objective while matching it on the rest."""
    no_worse = (scores[:, None] <= scores).all(axis=2)
    better = (scores[:, None] < scores).any(axis=2)
    return np.asarray(~(no_worse & better).any(axis=0))
