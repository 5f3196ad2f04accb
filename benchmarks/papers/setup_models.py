"""Zandieh, Fatemi Ghomi and Moattar Husseini: two MILPs on three problems of six orders and two stages."""

from random import Random

from benchmarks.papers.measuring import is_optimal, modelled, print_table
from flowtwin.model.plant import Plant
from flowtwin.scheduler.generators.problem import plant_of
from flowtwin.scheduler.generators.skipping import SETUP_MODEL_RUN_TIMES, with_attached_setups

ORDERS = 1, 2, 3, 4, 5, 6
MODELS = "milp-setup-1", "milp-setup-2"
# Machines at a stage, the orders that visit each stage, and the paper's time for each model.
PROBLEMS: dict[str, tuple[int, list[tuple[int, ...]], list[str]]] = {
    "1 machine a stage": (1, [ORDERS, ORDERS], ["251 s", "321 s"]),
    "2 machines a stage": (2, [ORDERS, ORDERS], ["31 s", "21% gap after 3,100 s"]),
    "2 machines, skipping": (2, [(1, 4, 6), (2, 3, 4, 5, 6)], ["0.31 s", "3.2 s"]),
}


def three_problems(scale: float) -> None:
    seconds, rows = 15 * scale, []
    for name, (machines, visitors, paper) in PROBLEMS.items():
        random = Random(name)
        times = [
            [random.randint(*SETUP_MODEL_RUN_TIMES) * (order in at) for at in visitors] for order in ORDERS
        ]
        plant = with_attached_setups(plant_of(times, [machines] * 2), random)
        rows.append([name, *paper, *(_outcome(plant, model, seconds) for model in MODELS)])
    headers = ["problem", "paper, model 1", "paper, model 2", *(f"`{model}`" for model in MODELS)]
    print_table(f"Time to prove the optimum, within {seconds:g} s.", headers, rows)


def _outcome(plant: Plant, model: str, seconds: float) -> str:
    schedule, took = modelled(plant, model, seconds)
    if schedule is None:
        return "no schedule"
    return f"{took:.2f} s" if is_optimal(schedule) else f"{schedule.gap:.0%} gap after {took:.0f} s"
