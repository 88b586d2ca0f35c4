"""The ranges of population in which a policy harvests. Most policies have one, with no top."""

from collections.abc import Iterator

import numpy as np

from solver.method.policy.controlled import Controlled
from solver.method.space.stock import stock_of
from solver.problem import wording

_TOP = 0.75  # of the mesh: above this its end may bend the policy
_NARROW = 0.02  # of its population: a band or a gap so slight is a flicker at a threshold


def harvest_bands(followed: Controlled, thresholds: np.ndarray) -> np.ndarray:
    """[layer, environment, band, start or stop], with nan for the bands that one lacks.

    `thresholds` are where the lowest starts, for as many layers as are wanted.
    """
    bands = np.stack([thresholds, np.where(np.isnan(thresholds), np.nan, np.inf)], axis=-1)
    mesh, seen = followed.mesh, _seen(followed)
    harvests = followed.harvests[: len(thresholds), seen]
    stops = (harvests[:, :-1] > harvests[:, 1:]).any(axis=1)
    if not stops.any():
        return bands[:, :, None]
    several = {
        (layer, e): _edges(mesh.x[seen], harvests[layer, :, e], thresholds[layer, e])
        for layer, e in zip(*np.nonzero(stops), strict=True)
    }
    found = np.full((*thresholds.shape, max(map(len, several.values())), 2), np.nan)
    found[:, :, 0] = bands
    for place, edges in several.items():
        found[place][: len(edges)] = edges
    return found


def _seen(followed: Controlled) -> slice:
    x, stock = followed.mesh.x, stock_of(followed.model)
    high = min(max(10 * stock.size, 3 * stock.largest), _TOP * x.item(-1))
    first, stop = x.searchsorted((1e-3 * stock.smallest, high)).tolist()
    return slice(max(first, 1), stop)


def ever_stops(followed: Controlled) -> bool:
    """Whether, at the first time, a larger population may be spared where a smaller one is not.
    With a price that is left unsaid, since its levels differ from one mesh to the next."""
    if followed.mesh.phi is not None:
        return False
    harvests = followed.harvests[0, _seen(followed)]
    return bool(np.count_nonzero(harvests[:-1] > harvests[1:]))


def _edges(x: np.ndarray, harvests: np.ndarray, threshold: float) -> np.ndarray:
    turns = np.flatnonzero(harvests[1:] != harvests[:-1])
    edges = [0.0] if harvests[0] else []
    for edge in ((x[turns] + x[turns + 1]) / 2).tolist():
        if edges and edge < edges[-1] * (1 + _NARROW):
            edges.pop()
        else:
            edges.append(edge)
    if not edges:
        return np.array([[threshold, np.inf]])
    edges += [np.inf] * (len(edges) % 2)
    if abs(edges[0] - threshold) < 0.5 * (min(edges[1], x[-1]) - edges[0]):
        edges[0] = threshold
    return np.reshape(edges, (-1, 2))


def are_several(bands: np.ndarray) -> bool:
    """Whether a threshold alone would not describe them."""
    return bool(np.isfinite(bands[..., 1]).any())


def band_notes(followed: Controlled, thresholds: np.ndarray) -> Iterator[str]:
    """For the first regime with several bands, at the first time and a middling price."""
    mesh, scenario = followed.mesh, followed.scenario
    by_regime = harvest_bands(followed, thresholds[:1])[0][mesh.levels // 2 * mesh.regimes :]
    for regime, bands in enumerate(by_regime[: mesh.regimes]):
        if are_several(bands):
            ranges = [wording.band(low, high) for low, high in bands if not np.isnan(low)]
            where = f" in {scenario.regime_name(regime)}" * (mesh.regimes > 1)
            yield wording.BANDS("threshold", ranges=" and ".join(ranges), where=where)
            return


def escapement(followed: Controlled) -> np.ndarray | None:
    """With a fixed cost, what each regime's highest band of lumps leaves, or nan with none."""
    if (left := followed.left) is None:
        return None
    x = followed.mesh.x[:, None]
    starts = (left[1:] < x[1:]) & (left[:-1] >= x[:-1]) & (x[1:] < _TOP * x[-1])
    node = len(starts) - starts[::-1].argmax(axis=0)
    return np.where(starts.any(axis=0), left[node, np.arange(len(node))], np.nan)
