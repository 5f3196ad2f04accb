"""The ways to do a step: on which machines, for how long, and with what."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from flowtwin.model.needs import Staffing
from flowtwin.model.network.arcs import NO_ARCS, Arcs
from flowtwin.model.network.yields import NO_LOSS, Losses
from flowtwin.model.rows import Machine, Need, RunTime
from flowtwin.model.ticks import TICKS_PER_UNIT


@dataclass(eq=False, slots=True)
class Mode:
    """One way to do a step, on any one of its `machines`.

    These are neighbours at one stage that have the same speed, size and needs. Their setups and calendars
    may differ. A `quantity` is always that of the lot, of which a step with `losses` processes more.

    A mode that needs `skills` leaves open who has them. Its `needs` are then only those that name a resource,
    and its lengths are those of the fastest staff. Its `staffed` modes settle both.
    """

    machines: tuple[Machine, ...]
    row: RunTime  # of the times table, from which the length comes
    needs: tuple[Need, ...] = ()
    arcs: Arcs = NO_ARCS  # into the step, if it is done in this way
    losses: Losses = NO_LOSS
    transfer: int | None = None  # the units in a batch that goes ahead to the next steps
    skills: tuple[Need, ...] = ()
    staff: tuple[str, ...] = ()  # a resource for each of the skills, once that is settled
    factor: Fraction = Fraction(1)
    staffings: tuple[Staffing, ...] = ()
    _staffed: "tuple[Mode, ...] | None" = field(default=None, init=False)

    @property
    def stage(self) -> str:
        return self.row.stage

    @property
    def setup_class(self) -> str:
        """What the setups table is asked about, before this run and after it."""
        return self.row.product

    @property
    def staffed(self) -> "tuple[Mode, ...]":
        """The mode once for each choice of staff. One that leaves no choice open gives itself."""
        if self.staff or not self.skills:
            return (self,)
        if self._staffed is None:
            self._staffed = tuple(
                replace(self, needs=needs, staff=staff, factor=factor)
                for staff, needs, factor in self.staffings
            )
        return self._staffed

    def with_staff(self, staff: Iterable[str]) -> "Mode | None":
        """The mode with these resources, best in the order of the skills, or None if they cannot do it."""
        names = tuple(staff)
        exact = (mode for mode in self.staffed if mode.staff == names)
        in_any_order = (mode for mode in self.staffed if set(mode.staff) == set(names))
        return next(exact, None) or next(in_any_order, None)

    @property
    def is_linear(self) -> bool:
        """Whether a run takes `per_lot + per_unit × quantity`. If not, it takes that or longer."""
        return self.row.cycle is None and not self.losses

    @property
    def per_lot(self) -> Fraction:
        """The ticks that a run takes whatever its quantity, not rounded."""
        return self.row.fixed * TICKS_PER_UNIT * self.factor / self.machines[0].speed

    @property
    def per_unit(self) -> Fraction:
        """The ticks that each unit of the lot adds to a run, not rounded."""
        time = self.row.time if self.is_linear else self.row.time * self.losses.ratio / (self.row.cycle or 1)
        return time * TICKS_PER_UNIT * self.factor / self.machines[0].speed

    @property
    def per_cycle(self) -> Fraction:
        """The ticks that each cycle adds to a run, not rounded. Without a `cycle`, each unit is one."""
        return self.row.time * TICKS_PER_UNIT * self.factor / self.machines[0].speed

    def processed(self, quantity: int) -> int:
        """The units that go into the step, so that the lot's quantity comes out of the route."""
        return self.losses.gross(quantity) if self.losses else quantity

    def cycles(self, units: int | Fraction) -> int:
        """How often the row's `time` is spent on so many processed units."""
        return int(units) if self.row.cycle is None else -(-units // self.row.cycle)

    def run_ticks(self, quantity: int) -> int:
        """`(fixed + time × cycles) × factor / speed`, exact and then rounded up to a tick."""
        return self._ticks(self.processed(quantity), self.row.fixed)

    def first_batch_ticks(self, quantity: int) -> int:
        """The working ticks from the start of the run until its first transfer batch is through."""
        units = self.processed(quantity)
        return self._ticks(min(self.transfer or units, units), self.row.fixed)

    def last_batch_ticks(self, quantity: int) -> int:
        """The working ticks of the run after its last transfer batch but one is through."""
        units = self.processed(quantity)
        before = (units - 1) // (self.transfer or units) * (self.transfer or units)
        return self.run_ticks(quantity) - (self._ticks(before, self.row.fixed) if before else 0)

    def ticks_for_last(self, source: "Mode", quantity: int, batches: int) -> int:
        """The working ticks that this run needs for the last so many transfer batches of `source`.

        Only the source's step matters, and not its machine.
        """
        sent, units = source.processed(quantity), self.processed(quantity)
        size = source.transfer or sent
        had = max(0, -(-sent // size) - batches) * size * units // sent
        if cycle := self.row.cycle:  # A cycle waits until it is full.
            return self._ticks(units - had // cycle * cycle, Fraction(0))
        return self._ticks(units - had, Fraction(0))

    def tail_ticks(self, source: "Mode", quantity: int) -> int:
        """The working ticks that this run has left, at the least, when the last units of `source` arrive.

        A last batch that is not full comes soon after the one before it, which may still be in hand.
        """
        last, last_two = (self.ticks_for_last(source, quantity, batches) for batches in (1, 2))
        return max(last, last_two - source.last_batch_ticks(quantity))

    def holds(self, quantity: int) -> bool:
        """Whether a lot of that size fits, which it does anywhere but in too small an oven."""
        max_load = self.machines[0].max_load
        return not max_load or self.processed(quantity) <= max_load

    def _ticks(self, units: int | Fraction, fixed_time: Fraction) -> int:
        # Spelled out in integers, because Fraction arithmetic is several times slower.
        cycles = self.cycles(units)
        time, per_time = self.row.time.as_integer_ratio()
        fixed, per_fixed = fixed_time.as_integer_ratio()
        speed, per_speed = self.machines[0].speed.as_integer_ratio()
        factor, per_factor = self.factor.as_integer_ratio()
        work = (fixed * per_time + time * cycles * per_fixed) * per_speed * factor * TICKS_PER_UNIT
        return -(-work // (per_time * per_fixed * speed * per_factor))
