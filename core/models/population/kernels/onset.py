"""Sum one component, at one redshift, over the onset: the days from explosion to first detection.

Where the light curve pins the onset down, one Laplace integral under a wide prior does, reweighted to the true prior.
Where it does not, each normal of that prior gets an integral of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.compiling import inner, leaf
from sntype.core.models.population.grid import ONSET_WIDTHS, ONSETS
from sntype.core.models.population.kernels.laplace import (
    CENTRE,
    GRADIENT,
    PRECISION,
    STATE,
    STRETCH,
    Workspace,
    integrate,
    whiten,
)
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import VECTOR_SIZE, load, put, store, total, zero

__all__ = ["Slots", "aim", "best_slot", "new_slots", "sum_onsets"]

_DEPTH = 4.0  # a walk stops this far below the best ln(weight)
_YOUNG = 4.0  # the onset of an event that was found soon after explosion
_DISTINCT = 9.0  # days by which two starts must differ
_QUICK, _SLOW = 0.16, 0.3  # rates of cooling; see `integrate`
_ELASTIC = 0.12  # the scatter of ln(stretch)
_MARGIN = 7.0  # above the floor
_PINNED = 1.1  # the onset counts as pinned down if its error is below this many widths of the nearest normal


class Slots(NamedTuple):
    """The best hypothesis found near each onset node."""

    weight: Floats
    prior: Floats  # see `LocalFits.onset`
    state: Floats


@inner
def new_slots() -> Slots:
    return Slots(np.empty(len(ONSETS)), np.empty((len(ONSETS), 2)), np.empty((len(ONSETS), VECTOR_SIZE)))


@leaf
def aim(workspace: Workspace, centre: float, width: float) -> None:
    """Give the onset a normal prior."""
    workspace.vectors[CENTRE, 0], workspace.vectors[PRECISION, 0] = centre, 1.0 / width**2


@leaf
def best_slot(slots: Slots) -> int:
    best = 0
    for slot in range(len(ONSETS)):
        if slots.weight[slot] > slots.weight[best]:
            best = slot
    return best


@leaf
def _nearest(onset: float) -> int:
    best = 0
    for slot in range(len(ONSETS)):
        if abs(ONSETS[slot] - onset) < abs(ONSETS[best] - onset):
            best = slot
    return best


@leaf
def _offer(workspace: Workspace, slots: Slots, slot: int, weight: float) -> None:
    if weight > slots.weight[slot]:
        slots.weight[slot] = weight
        slots.prior[slot, 0], slots.prior[slot, 1] = (
            workspace.vectors[CENTRE, 0],
            workspace.vectors[PRECISION, 0] ** -0.5,
        )
        store(slots.state, slot, load(workspace.vectors, STATE))


@leaf
def _walk(event: Event, workspace: Workspace, slots: Slots, redshift: float, prior: Floats, start: int) -> None:
    """Integrate under each normal, outwards from ``start`` and each from its neighbour's state, while they matter."""
    for step in (1, -1):
        slot = start if step == 1 else start - 1
        while 0 <= slot < len(ONSETS):
            top = slots.weight[best_slot(slots)]
            if slot != start:
                if not slots.weight[slot - step] > top - _DEPTH:
                    break
                store(workspace.vectors, STATE, load(slots.state, slot - step))
            aim(workspace, ONSETS[slot], ONSET_WIDTHS[slot])
            _offer(
                workspace,
                slots,
                slot,
                prior[slot] + integrate(event, workspace, redshift, 0.0, top - _DEPTH - prior[slot]),
            )
            slot += step


@leaf
def _true_over_wide(prior: Floats, centre: float, width: float, mode: float, variance: float) -> float:
    """ln(evidence under the true prior / under the wide one), given the onset's posterior under the wide one."""
    blur = 1.0 / max(1.0 / variance - 1.0 / width**2, 0.1 / width**2)  # the likelihood's own variance
    place = mode + min(blur / width**2, 1.0) * (mode - centre)
    density = 1e-12
    for slot in range(len(ONSETS)):
        spread = ONSET_WIDTHS[slot] ** 2 + blur
        if (place - ONSETS[slot]) ** 2 < 30.0 * spread:
            density += math.exp(prior[slot] - 0.5 * (place - ONSETS[slot]) ** 2 / spread) / math.sqrt(spread)
    spread = width**2 + blur
    return math.log(density * math.sqrt(spread)) + 0.5 * (place - centre) ** 2 / spread


@leaf
def _explore(
    event: Event, workspace: Workspace, slots: Slots, redshift: float, prior: Floats, cooling: float, floor: float
) -> None:
    """Climb from the present state, and fill the slots around where that ends."""
    centre = workspace.vectors[STATE, 0]
    width = 6.0 + 0.3 * abs(centre)
    floor = max(floor, slots.weight[best_slot(slots)] - _DEPTH)
    aim(workspace, centre, width)
    weight = integrate(event, workspace, redshift, cooling, floor)
    store(workspace.vectors, GRADIENT, put(zero(), 0, 1.0))
    mode, variance = workspace.vectors[STATE, 0], whiten(workspace)
    slot = _nearest(mode)
    weight += _true_over_wide(prior, centre, width, mode, variance)
    if variance > (_PINNED * ONSET_WIDTHS[slot]) ** 2 and weight > floor:
        if slots.weight[slot] < weight - _DEPTH:
            _walk(event, workspace, slots, redshift, prior, slot)
        return
    for near in (slot - 1, slot + 1):  # the same mode, found from another start, must not count twice
        if 0 <= near < len(ONSETS) and slots.weight[near] > -np.inf:
            slot = near if (slots.state[near, 0] - mode) ** 2 < 4.0 * variance + 0.25 else slot
    _offer(workspace, slots, slot, weight)


@leaf
def sum_onsets(
    event: Event,
    workspace: Workspace,
    slots: Slots,
    redshift: float,
    prior: Floats,
    rise: float,
    warm: bool,
    floor: float,
) -> None:
    """Fill the slots, going on from the workspace's state if ``warm``. Work that cannot reach ``floor`` is cut short.

    Cold, it starts as if the brightest point were the peak, as if the event were young, and as if it were old.
    """
    for slot in range(len(ONSETS)):
        slots.weight[slot] = -np.inf
    if warm:
        _explore(event, workspace, slots, redshift, prior, 0.0, floor)
        return
    peak = event.peak_time / (1.0 + redshift)
    aligned = max(rise - peak, ONSETS[0])
    starts = (max(aligned, _YOUNG), aligned, _YOUNG, 1.5 * rise + 20.0 if peak < 10.0 else _YOUNG)
    for turn in range(len(starts)):
        fresh = True
        for earlier in range(turn):
            fresh = fresh and abs(starts[turn] - starts[earlier]) > _DISTINCT
        if fresh:
            store(workspace.vectors, STATE, put(zero(), 0, starts[turn]))
            _explore(event, workspace, slots, redshift, prior, _QUICK, floor)
    # A component that stretches a lot has many local maxima, so while it is in the running it gets a closer look.
    stretch = put(load(workspace.vectors, STRETCH), 0, 0.0)
    for start in (1.0, max(aligned, 0.6 * rise)):
        if total(stretch * stretch) > _ELASTIC**2 and slots.weight[best_slot(slots)] > floor + _MARGIN:
            store(workspace.vectors, STATE, put(zero(), 0, start))
            _explore(event, workspace, slots, redshift, prior, _SLOW, floor)
