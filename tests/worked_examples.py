"""The small plants that the manual's rules of the line work through, each with its shortest makespan."""

from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction

from flowtwin.model.rows import ANY, Delivery, Material, Product, Setup, Skill, Use
from tests.plants import WEEKDAYS, shift, skill_need, tiny_plant, with_steps

SATURDAY = date(2026, 1, 10)


def weekend(overtime):
    saturday = [shift(6, 14)._replace(first=SATURDAY, last=SATURDAY)] if overtime else []
    return tiny_plant({"A": [12]}, shifts=[shift(6, 14, WEEKDAYS), *saturday], start=datetime(2026, 1, 9, 6))


def colour_and_width(rule):
    return replace(
        tiny_plant({"A": [10], "B": [10]}, setup_rule={"s1": rule}),
        products=(
            Product("A", None, (("colour", "red"), ("width", "700"))),
            Product("B", None, (("colour", "blue"), ("width", "1000"))),
        ),
        setups=(Setup("s1", ANY, ANY, 20_000, None, "colour"), Setup("s1", ANY, ANY, 15_000, None, "width")),
    )


def scarce_sheets():
    return replace(
        tiny_plant({"A": [30], "B": [30]}),
        materials=(Material("sheet", Fraction(10)),),
        deliveries=(Delivery("sheet", Fraction(10), 100_000),),
        uses=(Use("A", "sheet", Fraction(10)), Use("B", "sheet", Fraction(10))),
    )


def overlap(first_time, quantity=100):
    return with_steps(tiny_plant({"A": [first_time, 1]}, quantity={"A": quantity}), transfer={"s1": 10})


def side_by_side():
    return with_steps(tiny_plant({"A": [("s1", 20), ("s2", 30), ("s3", 5)]}), after={2: (), 3: (1, 2)})


def cycles(quantity):
    return with_steps(tiny_plant({"A": [180]}, quantity={"A": quantity}), cycle={"s1": Fraction(60)})


def with_yield():
    return with_steps(tiny_plant({"A": [1, 1]}, quantity={"A": 90}), good_share={"s2": Fraction(9, 10)})


def outside_work():
    return tiny_plant({name: [1, 100] for name in "ABC"}, unlimited={"s2": True})


def skilled(*skills):
    plant = tiny_plant({"A": [10], "B": [10]}, [2], resources={"first": 1, "second": 1})
    return replace(plant, needs=(skill_need("weld", "s1"),), skills=skills)


_FIRST, _SECOND = Skill("first", "weld"), Skill("second", "weld", Fraction(3, 2))

WORKED_EXAMPLES = {
    "a run over the weekend": (weekend(overtime=False), 76),
    "a dated Saturday": (weekend(overtime=True), 28),
    "attributes add up": (colour_and_width("sum"), 55),
    "the longest attribute": (colour_and_width("longest"), 40),
    "stock and a delivery": (scarce_sheets(), 130),
    "overlap at one pace": (overlap(1), 110),
    "overlap into a faster step": (overlap(2), 210),
    "steps side by side": (side_by_side(), 35),
    "a part-full cycle": (cycles(10), 180),
    "one unit into a second cycle": (cycles(61), 360),
    "yield": (with_yield(), 200),
    "outside work": (outside_work(), 103),
    "one of two has the skill": (skilled(_FIRST), 20),
    "a slower second": (skilled(_FIRST, _SECOND), 15),
}
