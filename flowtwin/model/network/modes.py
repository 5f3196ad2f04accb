"""The ways to do a step: on which machines, for how long, and with what."""

from dataclasses import dataclass
from fractions import Fraction

from flowtwin.model.network.arcs import NO_ARCS, Arcs
from flowtwin.model.rows import Machine, Need, RunTime
from flowtwin.model.ticks import TICKS_PER_UNIT


@dataclass(eq=False, slots=True)
class Mode:
    """One way to do a step, on any one of its `machines`.

    These are neighbours at one stage that have the same speed, size and needs. Their setups and calendars
    may differ.
    """

    machines: tuple[Machine, ...]
    row: RunTime  # of the times table, from which the length comes
    needs: tuple[Need, ...] = ()
    arcs: Arcs = NO_ARCS  # into the step, if it is done in this way

    @property
    def stage(self) -> str:
        return self.row.stage

    @property
    def setup_class(self) -> str:
        """What the setups table is asked about, before this run and after it."""
        return self.row.product

    @property
    def per_lot(self) -> Fraction:
        """The ticks that a run takes whatever its quantity, not rounded."""
        return self.row.fixed * TICKS_PER_UNIT / self.machines[0].speed

    @property
    def per_unit(self) -> Fraction:
        """The ticks that each unit adds to a run, not rounded."""
        return self.row.time * TICKS_PER_UNIT / self.machines[0].speed

    def run_ticks(self, quantity: int) -> int:
        """`per_lot + per_unit × quantity`, exact and then rounded up to a tick."""
        # Spelled out in integers, because Fraction arithmetic is several times slower.
        time, per_time = self.row.time.as_integer_ratio()
        fixed, per_fixed = self.row.fixed.as_integer_ratio()
        speed, per_speed = self.machines[0].speed.as_integer_ratio()
        work = (fixed * per_time + time * quantity * per_fixed) * per_speed * TICKS_PER_UNIT
        return -(-work // (per_time * per_fixed * speed))

    def holds(self, quantity: int) -> bool:
        """Whether a lot of that size fits, which it does anywhere but in too small an oven."""
        return quantity <= (self.machines[0].max_load or quantity)
