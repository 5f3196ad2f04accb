"""Shops in which the length of a run depends on who does it."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from flowtwin.model.rows import Resource, Skill
from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.search import auto, relaxation
from tests.plants import skill_need, tiny_plant
from tests.scheduler.search.test_general_search import planned


def staffed(plant, skills, needs):
    people = tuple(map(Resource, dict.fromkeys(skill.resource for skill in skills)))
    return replace(plant, resources=people, skills=tuple(skills), needs=tuple(needs))


def shop_with_a_skill_for_each_step(people):
    random = Random(0)
    routes = {
        f"P{number}": [(f"s{stage}", random.randint(5, 40)) for stage in random.sample(range(1, 7), 6)]
        for number in range(10)
    }
    plant = tiny_plant(routes)
    needs = [skill_need(f"{row.product} {row.stage}", row.stage, product=row.product) for row in plant.times]
    skills = [
        Skill(f"hand {hand}", need.skill, Fraction(random.randint(9, 12), 10))
        for need in needs
        for hand in random.sample(range(people), 3)
    ]
    return staffed(plant, skills, needs)


def test_the_bare_plant_has_the_fastest_staff_on_each_machine():
    skills = [
        Skill("a", "weld", Fraction(2)),
        Skill("b", "weld", Fraction(3)),
        Skill("b", "saw", Fraction(5)),
    ]
    needs = [skill_need("weld", "s1", machine="m1a"), skill_need("saw", "s2")]
    bare = relaxation._bare(staffed(tiny_plant({"A": [10, 1]}, [2, 2]), skills, needs))
    assert {(row.stage, row.machine, row.time) for row in bare.times} == {
        ("s1", "m1a", 20),
        ("s1", "m1b", 10),
        ("s2", None, 5),
    }
    assert not bare.needs


def test_a_shop_with_people_to_spare_gains_from_a_search_without_them(monkeypatch):
    plant = shop_with_a_skill_for_each_step(people=12)
    with_it = planned(plant, iterations=600).makespan
    monkeypatch.setattr(auto, "by_relaxation", lambda *_: None)
    assert with_it < planned(plant, iterations=600).makespan


def test_a_slow_holder_of_one_skill_among_many_sets_the_bound():
    plant = tiny_plant({f"P{number}": [1] for number in range(70)}, [70])
    skills = [Skill(f"hand {number}", f"skill {number}") for number in range(60)]
    skills += [Skill("a", "rare"), Skill("b", "rare", Fraction(4))]
    needs = [skill_need(f"skill {n}" if n < 60 else "rare", "s1", product=f"P{n}") for n in range(70)]
    assert 7 < lower_bound(staffed(plant, skills, needs)) / 1000 <= 8  # 10 runs at 1 + 1/4 in a unit of time
