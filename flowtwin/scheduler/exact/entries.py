"""The exact methods as the registry knows them. Nothing here imports a solver."""

from flowtwin.model.objective import OBJECTIVES
from flowtwin.scheduler.entry import Entry
from flowtwin.scheduler.features import DATA_FEATURES, SHOP_FEATURES, UNEVEN_RUNS, Feature

_SKIPPING = {Feature.PARALLEL_MACHINES, Feature.SKIPPING}
_ATTACHED = _SKIPPING | {Feature.ATTACHED_SETUPS, Feature.READY_TIMES}
_UNRELATED = {Feature.UNRELATED_MACHINES, Feature.ELIGIBILITY}


def _milp(formulation: str, summary: str, accepts: set[Feature]) -> Entry:
    """The entry of a MILP. Lots of one fixed size are simply more jobs, whatever their cycles and yields."""
    function = f"flowtwin.scheduler.exact.milp.{formulation}.solve"
    accepts = accepts | {Feature.SEVERAL_LOTS, Feature.CYCLES, Feature.YIELD}
    if accepts & {Feature.ATTACHED_SETUPS, Feature.ANTICIPATORY_SETUPS}:
        accepts.add(Feature.ATTRIBUTE_SETUPS)
    return Entry(function, summary, frozenset(accepts), not_together=UNEVEN_RUNS)


ENTRIES: dict[str, Entry] = {
    "cpsat": Entry(
        "flowtwin.scheduler.exact.cpsat:cpsat",
        "A constraint model on CP-SAT, which proves small plants optimal",
        SHOP_FEATURES
        | DATA_FEATURES
        | {Feature.BRANCHES, Feature.OVERLAP, Feature.UNLIMITED, Feature.SKILLS, Feature.MATERIALS},
        OBJECTIVES,
        starts_from=("neh", "edd", "auto"),
        not_together=frozenset(
            {
                (Feature.OVERLAP, Feature.SHIFTS),
                (Feature.OVERLAP, Feature.DOWNTIME),
                (Feature.SKILLS, Feature.OVENS),
            }
        ),
    ),
    "milp-skip-1": _milp("skip_1:DirectSuccessors", "MILP for stage skipping: direct successors", _SKIPPING),
    "milp-skip-2": _milp(
        "skip_2:TimesByMachine", "MILP for stage skipping: pairs on each machine", _SKIPPING
    ),
    "milp-skip-3": _milp("skip_3:StagePositions", "MILP for stage skipping: positions at a stage", _SKIPPING),
    "milp-skip-4": _milp("skip_4:PairsByStage", "MILP for stage skipping: pairs at each stage", _SKIPPING),
    "milp-setup-1": _milp(
        "setup_1:MachineTours", "MILP for attached setups: a tour for each machine", _ATTACHED
    ),
    "milp-setup-2": _milp(
        "setup_2:MachinePositions",
        "MILP for attached setups, unrelated machines and maintenance: positions on machines",
        _ATTACHED | _UNRELATED | {Feature.DOWNTIME},
    ),
    "milp-batch": _milp(
        "batch:LotSizes",
        "MILP for lot sizes, unrelated machines and anticipatory setups",
        _SKIPPING | _UNRELATED | {Feature.LOT_SIZING, Feature.ANTICIPATORY_SETUPS},
    ),
    "milp-flowshop": _milp(
        "flowshop:OneTour",
        "MILP for a flow shop with one job order and anticipatory setups",
        {Feature.PERMUTATION, Feature.ANTICIPATORY_SETUPS},
    ),
    "milp-lanes": _milp(
        "lanes:Lanes",
        "MILP that keeps each lot in one lane of machines",
        {Feature.PARALLEL_MACHINES, Feature.PERMUTATION},
    ),
}
