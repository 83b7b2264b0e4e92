"""MOEA/D for a small budget: it starts from a good member, and changes few genes at a time."""

import numpy as np

from forecastkit.search.moead import Population

_FIRST_CHANGES = 1 / 3
_MORE_CHANGES = 2.0
_MOST_REPLACED = 2


class SeededPopulation(Population):
    """Each gene picks among options, of which the first is the starting member's. So that one's genes are all zero."""

    def _first_genomes(self, size: int, genes: int) -> np.ndarray:
        is_changed = self.random.random((size, genes)) < _FIRST_CHANGES
        is_changed[0] = False
        return self.random.random((size, genes)) * is_changed

    def _child(self, at: int) -> np.ndarray:
        """Genes from the incumbent and from a leader, and a few drawn anew. Options have no order to step along."""
        leaders = [genome for genome, _ in self.archived.values()][: len(self.neighbours[at])]
        mates = leaders or list(self.genomes[self.neighbours[at]])
        mate = mates[self.random.integers(len(mates))]
        genes = len(mate)
        child = np.where(self.random.random(genes) < 0.5, self.genomes[at], mate)
        changed = self.random.choice(genes, min(genes, 2 + self.random.poisson(_MORE_CHANGES)), replace=False)
        child[changed] = self.random.random(len(changed))
        return child

    def _beaten(self, near: np.ndarray, score: np.ndarray) -> np.ndarray:
        """A child that replaced every neighbour would soon leave a population of clones."""
        return self.random.permutation(super()._beaten(near, score))[:_MOST_REPLACED]
