"""While work is put in an order of placing, keep a run behind the lots that it needs as its materials."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from flowtwin.scheduler.data.pegging import from_outside, taken_by
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints


class Ledger:
    """The account of the materials that lots make, over nodes: single operations, or whole lots.

    A node is held back while its claim and the earlier ones need a lot that is still to come.
    """

    def __init__(self, data: ProblemData, numbers: Ints, nodes: Ints, times: Ints | None = None) -> None:
        """Each of these operations is in a node, and counts on the deliveries up to its time, or on all."""
        operations = data.operations[numbers]
        self._claims: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._ends: defaultdict[int, list[int]] = defaultdict(list)  # the lots of which a node has an end
        self._supplies: dict[int, tuple[int, int]] = {}  # by lot
        self._to_come, self._ends_left = Counter[int](), Counter[int]()
        for at in np.flatnonzero(operations["supplies"] != NONE).tolist():
            lot, material = int(operations["lot"][at]), int(operations["supplies"][at])
            self._ends[int(nodes[at])].append(lot)
            self._ends_left[lot] += 1
            self._to_come[material] += lot not in self._supplies
            self._supplies[lot] = material, int(data.lots["quantity"][lot] * data.materials["unit"][material])
        outside, amounts = from_outside(data), taken_by(data).tolist()
        for at in np.flatnonzero(operations["end_use"] > operations["first_use"]).tolist():
            for use in range(operations["first_use"][at], operations["end_use"][at]):
                if (material := int(data.uses["material"][use])) in self._to_come and amounts[use]:
                    arrivals, totals = outside[material]
                    come = totals[
                        np.searchsorted(arrivals, NEVER if times is None else times[at], "right") - 1
                    ]
                    self._claims[int(nodes[at])].append((material, amounts[use], int(come)))
        self._left = Counter({material: int(outside[material][1][-1]) for material in self._to_come})
        self._claimed, self._made = Counter[int](), Counter[int]()
        self._needs: dict[int, list[tuple[int, int]]] = {}  # how much the lots must have made, for each node
        self.held: set[int] = set()

    def holds_back(self, node: int) -> bool:
        if node in self._claims and node not in self._needs:
            self._needs[node] = []
            for material, amount, come in self._claims[node]:
                self._claimed[material] += amount
                self._needs[node].append((material, self._claimed[material] - come))
            if not self._is_covered(node):
                self.held.add(node)
        return node in self.held

    def _is_covered(self, node: int) -> bool:
        return all(
            self._made[each] >= needed or not self._to_come[each] for each, needed in self._needs[node]
        )

    def enter(self, node: int) -> list[int]:
        """Enters a node that has its place in the order, and returns those that need wait no longer."""
        self.held.discard(node)
        for material, amount, _ in self._claims.get(node, ()):
            self._left[material] -= amount
        freed: list[int] = []
        for lot in self._ends.get(node, ()):
            self._ends_left[lot] -= 1
            if not self._ends_left[lot]:
                material, amount = self._supplies[lot]
                self._made[material] += amount
                self._left[material] += amount
                self._to_come[material] -= 1
                freed += filter(self._is_covered, self.held)
                self.held.difference_update(freed)
        return freed

    def way_on(self, urgency: Sequence[float]) -> int:
        """Where all else waits for them, the most urgent held node that can do without the lots to come."""

        def lacks(node: int) -> bool:
            return any(amount > self._left[material] for material, amount, _ in self._claims[node])

        return min(self.held, key=lambda node: (lacks(node), urgency[node], node))
