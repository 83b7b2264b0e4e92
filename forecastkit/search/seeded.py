"""MOEA/D for a small budget: it starts from a good member, and changes few genes at a time."""

from typing import Any

import numpy as np

from forecastkit.search.moead import Population

_FIRST_CHANGES = 1 / 3
_MOST_DROPPED_AT_FIRST = 0.7
_LEAST_CHANGES = 2
_MORE_CHANGES = 2.0
_DROPS = 2
_MOST_REPLACED = 2


class SeededPopulation(Population):
    """Each gene picks among options, of which the first is the starting member's. So that one's genes are all zero.

    The last `blocks` genes each leave a block of inputs out when they are one. What one useless block costs is less
    than the luck of a member's weights, so selection alone would not shed them, and breeding leans that way.
    """

    def __init__(self, *arguments: Any, blocks: int) -> None:
        self.blocks = blocks
        super().__init__(*arguments)

    def _first_genomes(self, size: int, genes: int) -> np.ndarray:
        is_changed = self.random.random((size, genes)) < _FIRST_CHANGES
        is_changed[0] = False
        genomes = self.random.random((size, genes)) * is_changed
        is_dropped = self.random.random((size, self.blocks)) < np.linspace(0, _MOST_DROPPED_AT_FIRST, size)[:, None]
        genomes[:, genes - self.blocks :][is_dropped] = 1.0
        return genomes

    def _child(self, at: int) -> np.ndarray:
        """Breed a child with genes from the incumbent and a neighbour, and a few drawn anew.

        Options have no order to step along.
        """
        mate = self.genomes[self.random.choice(self.neighbours[at])]
        genes = len(mate)
        child = np.where(self.random.random(genes) < 0.5, self.genomes[at], mate)
        changed = self.random.permutation(genes)[: _LEAST_CHANGES + self.random.poisson(_MORE_CHANGES)]
        child[changed] = self.random.random(len(changed))
        child[genes - 1 - self.random.permutation(self.blocks)[:_DROPS]] = 1.0
        return child

    def _beaten(self, near: np.ndarray, score: np.ndarray) -> np.ndarray:
        """Return the neighbours that a child replaces.

        A child that replaced every neighbour would soon leave a population of clones.
        """
        return self.random.permutation(super()._beaten(near, score))[:_MOST_REPLACED]
