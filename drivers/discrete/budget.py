"""How much of each thing the hybrid search does. All of it trades analyses against mass."""

from dataclasses import dataclass

WORK = 4e8  # Jacobian entries that a search may compute; this shortens it on large models
BASE, EACH_VARIABLE, LEAST_EACH_VARIABLE = 300, 400, 3  # analyses
MIN_STARTS, HITS = 14, 5  # the starts end once so many have led to the best optimum
MAX_STARTS = 420
LONG_LEAD = 2000  # or once it has been found twice, and has led for so many analyses
WIDE_GAP, MAX_SHAKING = 0.1, 3000  # from this gap on, shaking may go so many analyses without gain


@dataclass(frozen=True)
class Budget:
    """Counts are of analyses, unless their names say otherwise."""

    variables: int
    rows: int
    care: float  # see Search

    @property
    def whole(self) -> int:
        affordable = WORK / max(self.variables * self.rows, 1)
        wanted = min(EACH_VARIABLE * self.variables, affordable)
        return int(BASE + max(wanted, LEAST_EACH_VARIABLE * self.variables))

    @property
    def stage(self) -> int:
        """The most for exploring, for deepening or for shaking."""
        return self.whole // 2

    @property
    def patience(self) -> float:
        """Without a gain, before the whole search ends. It grows as the square of the care."""
        return float("inf") if self.care >= 1 else self.care**2 * (BASE * 10 + self.whole)

    @property
    def relaxation(self) -> int:
        """SQP needs a few steps for each variable to learn its Hessian."""
        return 60 + 5 * self.variables

    @property
    def first_dive(self) -> int:
        """Enough to reach one design, with some backtracking."""
        return 20 + 4 * self.variables

    @property
    def deep_dive(self) -> int:
        """Several rounds of them must fit into a stage, so that each gains from the last."""
        return int(
            min(30 * self.variables, self.whole // 12, max(self.patience / 4, self.first_dive / 2))
        )

    @property
    def deepening_patience(self) -> int:
        return self.whole // 4

    @property
    def shaken_dive(self) -> int:
        """Short, since most shakes lead nowhere."""
        return int(min(8 * self.variables, max(self.patience / 4, self.first_dive / 2)))

    def shaking_patience(self, gap: float) -> float:
        """Longer, the more there is to gain."""
        return min(gap / WIDE_GAP, 1.0) * min(self.whole / 3, MAX_SHAKING)

    def enough_starts(self, starts: int, hits: int, idle: int) -> bool:
        """Once a quarter lead to the best optimum, another is unlikely to turn up."""
        if idle >= LONG_LEAD and hits >= 2:
            return True
        wanted = max(HITS * self.care, 2, starts // 4)
        return (starts >= MIN_STARTS * self.care and hits >= wanted) or starts >= MAX_STARTS

    def generations(self, particles: int) -> int:
        """A particle's layout takes about 30 analyses."""
        return max(self.whole // (30 * particles), 2)

    @property
    def pairs(self) -> int:
        """Double steps among the neighbours; few of them pay after the dives."""
        return int(self.care**2 * min(4 * self.variables, self.whole // 50))
