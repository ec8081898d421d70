"""Which of the buckling curves of EN 1993-1-1 each group takes, from its area and radius."""

import numpy as np

from ..model import Truss
from ..model.truss import Floats, Ints
from .checks import IMPERFECTION


class Curves:
    def __init__(self, truss: Truss) -> None:
        self.usual = np.zeros(len(truss.groups))  # the worst factor that each group can take
        self._mixed: list[tuple[Ints, Floats, Floats]] = []
        code = truss.limits.code
        if code is None or code.name != "EN1993-1-1":
            return
        alike: dict[tuple[int, str | None], list[int]] = {}
        for index, group in enumerate(truss.groups):
            alike.setdefault((id(group.catalog or group), group.curve), []).append(index)
        for groups in alike.values():
            group = truss.groups[groups[0]]
            rows = group.catalog or (group.start,)
            factors = np.array([IMPERFECTION[code.curve_of(group, row)] for row in rows])
            self.usual[groups] = factors.max()
            if np.ptp(factors):
                # The worst come first, and so win among rows of one size.
                order = np.argsort(-factors, kind="stable")
                sizes = np.array([(row.area, row.radius) for row in rows])
                self._mixed.append((np.array(groups), sizes[order].T, factors[order]))

    def __call__(self, area: Floats, radius: Floats) -> Floats:
        """The imperfection factors, (..., groups). Between rows, the nearest row's applies."""
        if not self._mixed:
            return self.usual
        found = np.broadcast_to(self.usual, area.shape).copy()
        for groups, sizes, factors in self._mixed:
            found[..., groups] = _nearest(area[..., groups], radius[..., groups], sizes, factors)
        return found

    def of_rows(self, groups: Ints, area: Floats, radius: Floats) -> Floats:
        """The factors of some groups, each with rows of its own: (groups, rows)."""
        found = np.broadcast_to(self.usual[groups, None], area.shape).copy()
        for mixed, sizes, factors in self._mixed:
            own = np.isin(groups, mixed)
            found[own] = _nearest(area[own], radius[own], sizes, factors)
        return found


def _nearest(area: Floats, radius: Floats, sizes: Floats, factors: Floats) -> Floats:
    apart = abs(area[..., None] / sizes[0] - 1) + abs(radius[..., None] / sizes[1] - 1)
    return factors[apart.argmin(axis=-1)]
