"""Cheap steps on a working set: one mass at a time and then, near the maximum, Newton's.

They raise sum(weight * log P) - sum(mass), whose maximum has total mass 1 without a constraint.
"""

import numpy as np

from bivsurv._kernels import npmle
from bivsurv.data.types import Floats
from bivsurv.solvers.incidence import Columns
from bivsurv.solvers.working_set import WorkingSet

# On a small matrix a sweep costs far less than the round about it. So a round has the fewest sweeps, and as
# many more as visit this number of the matrix's ones.
_FEWEST_SWEEPS, _MOST_SWEEPS, _SPARE_VISITS = 5, 40, 20_000
# If rounding leaves a very light subject with nothing, this share of the old masses is put back.
_RESCUED_SHARE = 1e-6
# Above this gap the support is still changing, and Newton steps on it are wasted.
_NEWTON_GAP = 0.03
# A round's Newton steps, and the conjugate gradients of each. What needs more is better left to the path.
_NEWTON_STEPS, _CONJUGATE_GRADIENTS = 3, 30
# A shortened step goes this far past the first mass that it empties, so that rounding leaves no trace of it.
_JUST_PAST = 1 + 1e-12
# The quadratic model is not believed if a subject would lose this share of its probability.
_MOST_LOSS = 0.5
# A short step empties one mass. If more than this many are on their way to 0, sweeps do it faster.
_MOST_FALLING = 10


def ascend(state: WorkingSet, excess: float) -> None:
    """One round: admit candidates whose derivative is above 1 + `excess`, move the masses, and settle."""
    state.admit(state.gradient, 1 + excess)
    mass = _sweeps(state)
    if state.gap < _NEWTON_GAP:
        mass = _newton_steps(state.matrix, state.weights, mass)
    state.settle(mass)
    state.steps += 1


def _sweeps(state: WorkingSet) -> Floats:
    matrix, mass = state.matrix, state.mass.copy()
    sweeps = min(_FEWEST_SWEEPS + _SPARE_VISITS // len(matrix.rows), _MOST_SWEEPS)
    npmle.sweep(matrix.start, matrix.rows, state.weights, mass, state.probability.copy(), sweeps)
    if not (matrix.forward(mass) > 0).all():
        mass += _RESCUED_SHARE * state.mass
    return mass


def _newton_steps(matrix: Columns, weights: Floats, mass: Floats) -> Floats:
    """The masses after Newton steps on those that are positive, as far as such steps go uphill."""
    step = np.empty(len(mass))
    for _ in range(_NEWTON_STEPS):
        probability = matrix.forward(mass)
        npmle.newton_step(matrix.start, matrix.rows, weights, mass, probability, _CONJUGATE_GRADIENTS, step)
        # The share of the step at which a first mass reaches 0.
        room = np.divide(mass, -step, out=np.ones(len(mass)), where=mass + step < 0).min()
        change = np.maximum(step, -mass)
        if not _goes_uphill(matrix, weights, probability, change):
            # Along a nearly flat direction the step is far too long, and must end where a first mass does.
            change = np.maximum(room * _JUST_PAST * step, -mass)
            if not _goes_uphill(matrix, weights, probability, change):
                break
        mass = mass + change
        if room == 1 or np.count_nonzero(mass + step < 0) > _MOST_FALLING:
            break
    return mass


def _goes_uphill(matrix: Columns, weights: Floats, probability: Floats, change: Floats) -> bool:
    growth = matrix.forward(change) / probability
    return bool(growth.min() > -_MOST_LOSS and weights @ np.log1p(growth) > change.sum())
