"""What names a step, a material or a skill follows it, or goes with it."""

from dataclasses import replace
from fractions import Fraction

from flowtwin.files.plant_files import read_plant
from flowtwin.model.rows import Skill, Use
from flowtwin.planning.merging import merged, row_changes, row_name
from flowtwin.planning.updates import updated_plant, with_rows
from tests.files.bindery import bindery
from tests.plants import skill_need, tiny_plant, with_steps

BINDERY = read_plant(bindery())


def without(table, plant=BINDERY, **key):
    return with_rows(plant, table, [key], remove=True)


def awaited(plant, product):
    route = plant.network.route(product)
    return {step.name: [route[at].name for at in step.predecessors] for step in route}


def test_a_step_waits_for_what_a_removed_one_waited_for():
    assert awaited(without("times", product="Book", stage="Fold"), "Book") == {10: [], 30: [], 40: [10, 30]}
    assert awaited(without("stages", stage="Foil"), "Book") == {10: [], 20: [10], 40: [20]}


def test_uses_and_needs_go_with_their_step():
    plant = without("times", product="Book", stage="Bind")
    assert ([use.material for use in plant.uses], len(plant.needs)) == (["Paper", "Paper"], 1)


def test_what_one_machines_row_said_of_its_step_outlives_the_machine():
    plant = tiny_plant({"A": [{"m1a": 1, "m1b": 2}, 1]}, [2, 1], quantity={"A": 9})
    plant = replace(plant, times=(plant.times[0]._replace(transfer=3), *plant.times[1:]))
    assert without("machines", plant, machine="m1a").network.route("A")[0].transfer == 3


def test_uses_and_deliveries_go_with_their_material():
    plant = without("materials", material="Paper")
    assert ([use.material for use in plant.uses], plant.deliveries) == (["Insert"], ())


def test_a_need_goes_with_the_last_resource_that_has_its_skill():
    plant = without("resources", resource="Crew")
    assert ([need.skill for need in plant.needs], len(plant.skills)) == (["binding"], 1)
    assert without("resources", plant, resource="Trainee").needs == ()


def test_uses_and_needs_follow_a_routing_that_numbers_its_steps_anew(tmp_path):
    plant = tiny_plant({"A": [("s1", 1), ("s2", 1), ("s3", 1)]}, resources={"Ann": 1})
    plant = replace(
        with_steps(plant, after={2: (), 3: (1, 2)}),
        uses=(Use("A", "glue", Fraction(1), step=3),),
        needs=(skill_need("bind", "s3", step=3),),
        skills=(Skill("Ann", "bind"),),
    )
    path = tmp_path / "routing.csv"
    path.write_text("Item,Operation No,Work Center,Run Time\nA,10,s1,1\nA,20,s2,2\nA,30,s3,1\n")
    updated = updated_plant(plant, path)
    assert awaited(updated, "A") == {10: [], 20: [], 30: [10, 20]}
    assert (updated.uses[0].step, updated.needs[0].step) == (30, 30)


def test_rows_of_the_new_tables_are_found_by_their_keys():
    plant = with_rows(BINDERY, "skills", [{"resource": "Trainee", "skill": "binding", "factor": 2}])
    plant = with_rows(plant, "uses", [{"product": "Book", "material": "Paper", "quantity": 3}])
    plant = with_rows(plant, "materials", [{"material": "Paper", "stock": 7}])
    assert [(table, new[1:3]) for table, _, new in row_changes(BINDERY, plant)] == [
        ("materials", (7, BINDERY.materials[0].lead_time_ticks)),
        ("uses", ("Paper", 3)),
        ("skills", ("binding", 2)),
    ]


def test_two_edits_of_one_products_attributes_both_count():
    wider = with_rows(BINDERY, "products", [{"product": "Book", "width": 900}])
    green = with_rows(BINDERY, "products", [{"product": "Book", "colour": "green"}])
    assert dict(merged(BINDERY, wider, green).products[0].attributes) == {"colour": "green", "width": "900"}


def test_changes_of_the_new_tables_have_names_and_an_unlimited_stage_has_no_machine_to_lose():
    plant = without("materials", without("stages", stage="Foil"), material="Paper")
    names = [row_name(BINDERY, table, old) for table, old, new in row_changes(BINDERY, plant) if not new]
    assert {"stage Foil", "delivery of Paper, Tue 2 Mar 08:00", "use by Book, Paper"} <= set(names)
    assert "machine Foil" not in names
