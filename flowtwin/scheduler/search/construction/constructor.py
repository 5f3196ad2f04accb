"""First solutions: a planner's sorts, and dispatching whose look-ahead is tuned to the plant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Solution, joined, sequence_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, Records, ints
from flowtwin.scheduler.search.construction.lot_by_lot import CANDIDATE, GROUPS, Rule, dispatch
from flowtwin.scheduler.search.profile import Profile

_MOST_ROUNDS_OF_FIFO = 8

Keys = tuple[Floats | Ints, ...]  # [lot] each, the most significant first


class Habits(NamedTuple):
    """How machines are chosen, and how lots are ranked. All are positive, so that they tune by factors."""

    work_weight: float = 3.0  # of a tick of work on the bottleneck, beside a tick of the end
    idle_weight: float = 0.05
    sharpness: float = 7.0  # how much more the loaded stages count
    patience: float = 1.0
    slack_scale: float = 0.02  # k1, as a share of the whole load
    waste_scale: float = 0.8  # k2, in the mean lot's work
    size_weight: float = 0.4  # the exponent of weight over work
    margin: float = 1.5  # dates count so many lead times earlier, plus 1
    lead_weight: float = 1.0  # how much earlier still for a lot whose own lead time is long
    lot_scale: float = 1.0  # the most work in a lot, as a share of the largest lot's


EARLIEST_END = Habits(work_weight=0.0, idle_weight=0.0)
LOOK_AHEADS = tuple(
    EARLIEST_END._replace(slack_scale=k1, waste_scale=k2) for k1 in (0.02, 0.1, 0.5) for k2 in (0.1, 0.5, 2.5)
)


def adopt(evaluator: Evaluator, profile: Profile, habits: Habits) -> None:
    machines, stage = evaluator.state.machines, evaluator.data.machines["stage"]
    machines["price"] = (profile.shares(habits.sharpness) / profile.machine_counts)[stage]
    machines["work_weight"] = habits.work_weight * (profile.loads ** (habits.sharpness / 2))[stage]
    evaluator.state.weights["idle"], evaluator.state.weights["patience"] = habits.idle_weight, habits.patience


class Constructor:
    """A constructor builds whole solutions behind `front`, the part of the sequence that is given."""

    def __init__(self, profile: Profile, front: Records) -> None:
        self.profile, self.front = profile, front
        self.evaluator = Evaluator(profile.problem)
        data = self.data = profile.problem.data
        # Where a route branches, the front need not hold the first steps of a lot.
        self._unplaced = ints(np.setdiff1d(np.arange(profile.problem.size), front["operation"]))
        lots = data.operations["lot"][self._unplaced]
        self._first_open = np.searchsorted(lots, np.arange(len(data.lots) + 1))
        self._open_lots = np.flatnonzero(np.diff(self._first_open))
        self._unstarted = lots[data.operations["is_first"][self._unplaced] > 0]
        self._has_begun = np.isin(
            np.arange(len(data.lots)), data.operations["lot"][list(profile.problem.history)]
        )
        self._clock_machine = int(data.first_machine[profile.loads.argmax()])

    @property
    def work(self) -> int:
        return int(self.evaluator.state.cursor["work"][0])

    def by_due_date(self) -> Keys:
        return (self.profile.urgencies[0][self.data.lots["order"]],)

    def by_family(self) -> Keys:
        return self.profile.families[self.data.lots["order"]], *self.by_due_date()

    def by_release(self) -> Keys:
        return (self.data.orders["release"][self.data.lots["order"]],)

    def by_most_work(self) -> Keys:
        return (-self.profile.lead_times,)

    def sorts(self) -> Iterator[Keys]:
        profile, order = self.profile, self.data.lots["order"]
        (due, weight), release = profile.urgencies, self.data.orders["release"][order]
        family, campaign, johnson = profile.families[order], profile.campaigns[order], profile.johnson_keys
        by_product = (
            np.bincount(profile.products[order], johnson) / np.bincount(profile.products[order]).clip(1)
        )[profile.products[order]]
        if (due < NEVER).any():
            yield self.by_due_date()
            yield due[order], -profile.lead_times
            yield due[order], family, campaign
        if campaign.any():
            yield self.by_family()
            yield campaign, by_product, profile.products[order]
        yield (johnson,)
        if release.any():
            yield release, campaign, johnson
        if profile.problem.objective.flow_time:
            yield (profile.work.sum(axis=1) / weight[order].clip(1e-9),)

    def sorted_by(self, keys: Keys, habits: Habits) -> Solution:
        candidates = self._candidates(keys)
        candidates["priority"] = -np.arange(len(candidates))
        return self._dispatch(candidates, habits, Rule(0.0, 0.0, 1, self._clock_machine))

    def dispatched(self, habits: Habits) -> Solution:
        profile, objective = self.profile, self.profile.problem.objective
        order, (due, weight) = self.data.lots["order"], profile.urgencies
        work = profile.work @ profile.shares(habits.sharpness)
        whole = float(work.sum()) + 1
        mean = whole / max(1, int(np.count_nonzero(work)))
        has_dates = (objective.tardiness or objective.late_orders or objective.earliness) and (
            due < NEVER
        ).any()
        candidates = self._candidates(
            (due[order], profile.johnson_keys) if has_dates else (profile.johnson_keys,)
        )
        lots = candidates["lot"]
        # All lots of an order count for its date, so they share one priority.
        size = np.bincount(order, work)[order[lots]] + mean / 20
        if has_dates or objective.flow_time:
            candidates["priority"] = habits.size_weight * np.log(weight[order[lots]].clip(1e-6) / size)
        else:
            candidates["priority"] = -np.linspace(0, 1 / habits.slack_scale, len(lots))
        if has_dates:
            lead = profile.lead_times[lots]
            candidates["ahead"] = (
                habits.lead_weight * (lead - lead.mean()) + (habits.margin - 1) * lead.mean()
            )
            candidates["due"] = np.minimum(due[order[lots]], 2 * due[due < NEVER].max() + whole)
        candidates["priority"] += 1e6 * self._has_begun[lots]
        candidates["release"], candidates["lead_time"] = (
            np.maximum(self.data.orders["release"][order[lots]], profile.material_dates[lots]),
            profile.lead_times[lots],
        )
        kinds = profile.groups if profile.campaigns.any() else profile.campaigns
        candidates["group"] = (kinds[order[lots]] if kinds.any() else lots % 6) % GROUPS
        rule = Rule(
            1 / (habits.slack_scale * whole), 1 / (habits.waste_scale * mean), 1500, self._clock_machine
        )
        return self._dispatch(candidates, habits, rule)

    def _candidates(self, keys: Keys) -> Records:
        lots = self._open_lots
        lots = lots[np.lexsort([key[lots] for key in (*reversed(keys), ~self._has_begun)])]
        if (dates := self.profile.material_dates[lots]).any():
            # A lot that has to wait for a delivery would hold up all that come after it on its machines.
            work = self.profile.work[lots, self.profile.loads.argmax()]
            now, *supplied = self.profile.staffed(np.append(self.data.rules["now"], dates))
            lots = lots[np.argsort(np.maximum(now + np.cumsum(work) - work, supplied), kind="stable")]
        candidates = np.zeros(len(lots), CANDIDATE)
        candidates["lot"], candidates["failed_at"] = lots, NONE
        candidates["first_open"], candidates["end_open"] = self._first_open[lots], self._first_open[lots + 1]
        candidates["is_unstarted"] = np.isin(lots, self._unstarted)
        return candidates

    def _dispatch(self, candidates: Records, habits: Habits, rule: Rule) -> Solution:
        evaluator = self.evaluator
        sequence = sequence_of(ints(np.arange(self.profile.problem.size)))
        sequence[: len(self.front)] = self.front
        adopt(evaluator, self.profile, habits)
        evaluator.resize(self._cut(habits.lot_scale))
        scratch = np.zeros(GROUPS, dtype=np.int64), np.zeros(GROUPS, dtype=np.float64)
        if not dispatch(
            evaluator.data,
            evaluator.state,
            sequence,
            len(self.front),
            candidates,
            self._unplaced,
            rule,
            *scratch,
        ):
            return Solution(INFEASIBLE, sequence, evaluator.state.quantities.copy())
        return evaluator.decode(sequence)

    def _cut(self, lot_scale: float) -> Ints:
        """The lot sizes that cut each order into as few even lots as keep to one cap on a lot's time.

        Cutting one order finer gains nothing while another has as long a lot, so moves alone would not.
        """
        lots, quantities = self.data.lots, self.data.lots["quantity"].copy()
        is_open = np.flatnonzero(lots["end_sibling"])
        if lot_scale >= 1 or not len(is_open):
            return quantities
        first, end, lead = (
            lots["first_sibling"][is_open],
            lots["end_sibling"][is_open],
            self.profile.lead_times,
        )
        total = np.bincount(first, quantities[is_open]).astype(np.int64)[first]
        wanted = np.ceil(np.bincount(first, lead[is_open])[first] / (lot_scale * lead.max() + 1)).astype(
            np.int64
        )
        fewest = -(-total // lots["largest"][is_open])
        count = np.maximum(
            np.minimum(wanted, np.minimum(end - first, total // lots["smallest"][is_open])), fewest
        )
        rank = is_open - first
        quantities[is_open] = (total // count + (rank < total % count)) * (rank < count)
        return quantities

    def with_overtaking(self, solution: Solution) -> Solution:
        """The solution with as much overtaking as does it good, each lot taking the soonest machine."""
        return min([solution, *self.first_in_first_out(solution, EARLIEST_END)], key=lambda each: each.cost)

    def first_in_first_out(self, solution: Solution, habits: Habits) -> Iterator[Solution]:
        """Let lots overtake. Each round settles the queues of one more stage, by the times of the last.

        A round that breaks further limits is the last, since the decoder is slow to give up on each of them.
        """
        data, evaluator, given = self.data, self.evaluator, len(self.front)
        if solution.cost == INFEASIBLE or self.profile.problem.plant.settings.permutation:
            return
        adopt(evaluator, self.profile, habits)
        solution = evaluator.decode(solution.sequence, solution.quantities)
        broken = solution.cost.broken
        longest_route = int((data.lots["end_operation"] - data.lots["first_operation"]).max())
        for _ in range(min(longest_route - 1, _MOST_ROUNDS_OF_FIFO)):
            sequence, timings = joined(solution.sequence), evaluator.state.timings
            rest = sequence[given:]
            own, previous = timings[rest["operation"]], data.operations["previous"][rest["operation"]]
            ready = np.where(previous == NONE, own["setup_start"], timings["end"][previous])
            waits_for_more = np.isin(rest["operation"], [*data.links["target"], *data.uses["operation"]])
            ready[waits_for_more] = own["start"][waits_for_more]
            sequence[given:] = rest[np.argsort(np.where(rest["machine"] == NONE, 0, ready), kind="stable")]
            sequence["choice"][given:] = NONE
            solution = evaluator.decode(sequence, solution.quantities)
            if solution.cost == INFEASIBLE or solution.cost.broken > broken:
                return
            yield solution
