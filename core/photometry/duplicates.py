"""The one rule for duplicate points, within a file and between alerts.

Points of one band are one epoch if they share an exposure id, or if each lies within `SAME_EPOCH_DAYS` of the next.
An epoch keeps a measurement before a limit, then forced photometry before unforced, and then the smaller error. The
order in which the points came never decides.
"""

from dataclasses import replace

import numpy as np

from sntype.core.arrays import Ints
from sntype.core.photometry.points import Points

__all__ = ["SAME_EPOCH_DAYS", "one_per_epoch"]

SAME_EPOCH_DAYS = 1e-4  # more than brokers' rounding, and less than the time between two of a survey's exposures


def one_per_epoch(points: Points) -> tuple[Points, Ints]:
    """The best point of each epoch, sorted by time and then band; and the index in ``points`` of each."""
    epoch = _epochs_by_time(points)
    named = np.flatnonzero(points.exposure_id != "")
    if len(named):
        epoch = _joined_by_exposure(epoch, points, named)

    best = _best_of_each_epoch(epoch, points)
    best = best[np.lexsort((points.band[best], points.time[best]))]
    kept = points[best]
    if len(named) and len(best) < len(points):
        # A point takes the exposure id of one that it displaced, so that a third copy is still known by it.
        by_id = named[np.argsort(points.exposure_id[named])]
        epochs_with_id, first = np.unique(epoch[by_id], return_index=True)
        lowest_id = np.zeros_like(points.exposure_id)
        lowest_id[epochs_with_id] = points.exposure_id[by_id[first]]
        kept = replace(kept, exposure_id=lowest_id[epoch[best]])
    return kept, best


def _epochs_by_time(points: Points) -> Ints:
    """A number for each point, below the number of points, which those of one epoch share."""
    order = np.lexsort((points.time, points.band))
    time = points.time[order]
    band = points.band[order]
    opens_epoch = (time[1:] - time[:-1] > SAME_EPOCH_DAYS) | (band[1:] != band[:-1])

    epoch = np.zeros(len(points), dtype=np.int64)
    epoch[order[1:]] = opens_epoch.cumsum()
    return epoch


def _joined_by_exposure(epoch: Ints, points: Points, named: Ints) -> Ints:
    """With one number for all epochs that an exposure links. ``named`` are the points that have an exposure id."""
    order = named[np.lexsort((points.exposure_id[named], points.band[named]))]
    before = order[:-1]
    after = order[1:]
    same_exposure = (points.exposure_id[before] == points.exposure_id[after]) & (
        points.band[before] == points.band[after]
    )
    links = same_exposure & (epoch[before] != epoch[after])
    if not links.any():
        return epoch

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = (epoch[before[links]], epoch[after[links]])
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(len(points), len(points)))
    _, joined = connected_components(graph, directed=False)
    return joined[epoch].astype(np.int64)


def _best_of_each_epoch(epoch: Ints, points: Points) -> Ints:
    preference = (points.limit_sigma > 0.0, ~points.forced, points.fluxerr)
    tie_breaks = (points.time, points.flux, points.limit_sigma, *points.counts.T)
    ranked = np.lexsort((epoch, *preference, *tie_breaks)[::-1])

    ranked_epoch = epoch[ranked]
    leads_epoch = np.ones(len(points), dtype=bool)
    leads_epoch[1:] = ranked_epoch[1:] != ranked_epoch[:-1]
    return ranked[leads_epoch]
