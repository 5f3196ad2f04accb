"""Writes the example `cartons`, a made-up folding-carton plant: python docs/examples/make_cartons.py

Quantities are cartons. A press and a die cutter work in sheets, so their `cycle` is the cartons on a sheet.
"""

import math
import random
from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

from flowtwin.files.plant_files import read_plant, write_plant
from flowtwin.scenarios.examples import example_path

MONDAY = date(2027, 3, 1)
WORKING_DAYS = [MONDAY + timedelta(days=day) for day in range(12) if day % 7 < 5]
ORDER_COUNT = 52
SHEETS_ON_A_PALLET = 2500
KRAFT, REEL, FILM = "Kraft 350", "Kraft reel (kg)", "Window film (m)"


class Carton(NamedTuple):
    name: str
    family: str
    board: str
    on_a_sheet: int
    ink: str
    coating: str
    style: str
    finish: str = ""

    @property
    def width(self):
        return 720 if self.family == "pharma" else 1020


CARTONS = [
    Carton("Muesli 500 g", "food", "Recycled 400", 4, "process", "gloss", "straight"),
    Carton("Muesli 750 g", "food", "Recycled 400", 4, "process", "gloss", "straight"),
    Carton("Rice 1 kg", "food", "Recycled 400", 5, "process", "gloss", "straight"),
    Carton("Pasta 500 g", "food", "Recycled 400", 8, "process", "gloss", "straight", "window"),
    Carton("Crackers", "food", "Recycled 400", 8, "orange", "gloss", "straight"),
    Carton("Black tea 20", "food", "Cream 300", 10, "process", "matt", "straight"),
    Carton("Mint tea 20", "food", "Cream 300", 10, "green", "matt", "straight"),
    Carton("Pralines", "food", "Cream 300", 5, "process", "matt", "four-corner", "foil"),
    Carton("Cake tray", "food", KRAFT, 4, "black", "none", "four-corner", "window"),
    Carton("Oat bars", "food", KRAFT, 8, "green", "none", "straight"),
    Carton("Tablets 20", "pharma", "Cream 300", 20, "blue", "matt", "straight", "emboss"),
    Carton("Tablets 50", "pharma", "Cream 300", 16, "blue", "matt", "straight", "emboss"),
    Carton("Cough syrup", "pharma", "Cream 300", 10, "orange", "matt", "crash-lock"),
    Carton("Eye drops", "pharma", "Cream 300", 20, "blue", "matt", "straight"),
    Carton("Plasters", "pharma", "Cream 300", 16, "process", "gloss", "straight"),
    Carton("Day cream", "cosmetics", "White 350", 16, "process", "UV", "crash-lock", "foil"),
    Carton("Night cream", "cosmetics", "White 350", 16, "blue", "UV", "crash-lock", "foil"),
    Carton("Perfume 50 ml", "cosmetics", "White 350", 10, "black", "UV", "crash-lock", "foil"),
    Carton("Hair colour", "cosmetics", "White 350", 8, "process", "UV", "straight"),
    Carton("Toothpaste", "cosmetics", "White 350", 16, "blue", "gloss", "straight"),
    Carton("Soap bar", "cosmetics", KRAFT, 20, "black", "none", "straight"),
    Carton("Light bulb", "household", "Recycled 400", 10, "process", "gloss", "crash-lock", "window"),
    Carton("Dishwasher tabs", "household", "Recycled 400", 4, "process", "gloss", "crash-lock"),
    Carton("Tissues", "household", "Recycled 400", 5, "process", "matt", "straight"),
    Carton("Wood screws", "household", KRAFT, 10, "black", "none", "crash-lock"),
    Carton("Candles", "household", "White 350", 8, "process", "matt", "four-corner", "window"),
]


def records(header, *rows):
    return [dict(zip(header.split(), row, strict=False)) for row in rows]


def route(carton):
    """The cutting forme is made ready while the sheets are printed, and pallets go ahead to the gluer."""
    sheet, pallet = {"cycle": carton.on_a_sheet}, {"transfer": SHEETS_ON_A_PALLET * carton.on_a_sheet}
    gluing = {"straight": 0.001, "crash-lock": 0.0015, "four-corner": 0.0025}[carton.style]
    printed = {"foil": 30, "emboss": 35}.get(carton.finish, 20)
    rows = [
        (10, "Plates", {"time": 0, "fixed": 15 if carton.ink == "black" else 35}),
        (20, "Print", {"time": 0.005, "yield": 0.97, "cv": 0.12} | sheet),
        (30, "Foil", {"time": 0.012, "fixed": 360, "yield": 0.96, "cv": 0.2} | sheet),
        (35, "Die-cut", {"time": 0.007, "fixed": 30, "cv": 0.1} | sheet),
        (40, "Formes", {"time": 0, "fixed": 70, "after": "start", "cv": 0.2}),
        (
            50,
            "Die-cut",
            {"time": 0.008, "after": f"{printed}; 40", "yield": 0.99, "cv": 0.1} | sheet | pallet,
        ),
        (60, "Window", {"time": 0.0025, "cv": 0.15} | pallet),
        (70, "Glue", {"time": gluing, "yield": 0.98, "cv": 0.15}),
    ]
    finishes = {30: "foil", 35: "emboss", 60: "window"}
    for step, stage, cells in rows:
        if finishes.get(step, carton.finish) == carton.finish:
            only = "Gluer 3" if stage == "Glue" and carton.style == "four-corner" else None
            yield {"product": carton.name, "stage": stage, "step": step, "machine": only} | cells


def uses(carton):
    yield carton.name, carton.board, 1 / carton.on_a_sheet, "Print"
    if carton.finish == "window":
        yield carton.name, FILM, 0.08, "Window"


def orders(rng):
    """Each carton twice. Those that go out for foil, or wait for film, are not due in the first days."""
    cartons = rng.sample(CARTONS * 2, ORDER_COUNT)
    earliest = {"foil": 4, "window": 3}
    cartons.sort(key=lambda carton: rng.uniform(earliest.get(carton.finish, 0), 10))
    for number, carton in enumerate(cartons):
        sheets = rng.randrange(10, 26 if carton.on_a_sheet > 10 else 38) * 1000
        due = WORKING_DAYS[max(1 + number * 13 // (2 * ORDER_COUNT), earliest.get(carton.finish, 0))]
        weight = 3 if carton.family == "pharma" else None
        yield f"C-{701 + number}", carton.name, sheets * carton.on_a_sheet, due, weight


def tables():
    return {
        "settings": {
            "name": "Cartons (made up)",
            "start": f"{MONDAY} 06:00",
            "due_time": "22:00",
            "objective": "tardiness=10,setups=1",
        },
        "stages": [
            {"stage": "Sheeting"},
            {"stage": "Plates"},
            {"stage": "Print", "transport": 10},
            {"stage": "Foil", "transport": 120, "unlimited": True},
            {"stage": "Formes"},
            {"stage": "Die-cut", "transport": 15, "min_wait": 120},
            {"stage": "Window", "transport": 10},
            {"stage": "Glue", "transport": 10, "setup_rule": "longest"},
        ],
        "machines": records(
            "machine stage cost speed mtbf mttr",
            ("Sheeter", "Sheeting", 400_000),
            ("Platesetter", "Plates", 120_000),
            ("Press 1", "Print", 2_400_000, 1.2, "60 h", 50),
            ("Press 2", "Print", 1_600_000, 1, "35 h", 70),
            ("Forme bench", "Formes", 30_000),
            ("Cutter 1", "Die-cut", 900_000, 1.1),
            ("Cutter 2", "Die-cut", 750_000),
            ("Patcher", "Window", 250_000),
            ("Gluer 1", "Glue", 450_000, 1.2),
            ("Gluer 2", "Glue", 380_000),
            ("Gluer 3", "Glue", 520_000),
        ),
        "products": records(
            "product family board ink coating style width",
            *((*carton[:3], *carton[4:7], carton.width) for carton in CARTONS),
            (KRAFT, "sheets"),
        ),
        "orders": records("order product quantity due weight", *orders(random.Random(3))),
        "times": [
            {"product": KRAFT, "stage": "Sheeting", "time": 0.006, "fixed": 40, "cv": 0.1},
            *(row for carton in CARTONS for row in route(carton)),
        ],
        "setups": records(
            "stage attribute from to time",
            ("Print", None, "*", "*", 15),
            ("Print", None, None, "*", 30),
            ("Print", "ink", "*", "*", 30),
            ("Print", "ink", "*", "process", 15),
            ("Print", "ink", "black", "*", 40),
            ("Print", "coating", "*", "*", 15),
            ("Print", "coating", "UV", "*", 35),
            ("Print", "coating", "*", "none", 5),
            ("Print", "width", "*", "*", 10),
            ("Die-cut", None, "*", "*", 35),
            ("Die-cut", None, None, "*", 35),
            ("Die-cut", "board", "*", "*", 10),
            ("Die-cut", "width", "*", "*", 15),
            ("Window", None, "*", "*", 30),
            ("Glue", None, "*", "*", 20),
            ("Glue", "style", "*", "*", 45),
            ("Glue", "style", "*", "four-corner", 75),
            ("Glue", "board", "*", "*", 25),
        ),
        "shifts": records(
            "days start end stage from until",
            ("Mon-Fri", "06:00", "22:00"),
            ("Mon-Fri", "07:00", "17:00", "Foil"),
            (None, "06:00", "14:00", "Die-cut", "2027-03-06", "2027-03-06"),
        ),
        "downtime": records(
            "start end machine resource amount",
            ("2027-03-09 06:00", "2027-03-09 10:00", "Press 2"),
            ("2027-03-04 06:00", "2027-03-05 22:00", None, "Finishers", 1),
        ),
        "resources": records(
            "resource capacity cost",
            ("Senior printer", 1, 130_000),
            ("Printer", 1, 110_000),
            ("Apprentice", 1, 50_000),
            ("Setter", 1, 110_000),
            ("Finishers", 3, 85_000),
        ),
        "skills": records(
            "resource skill factor",
            ("Senior printer", "printing"),
            ("Senior printer", "colour matching"),
            ("Printer", "printing"),
            ("Apprentice", "printing", 1.3),
            ("Apprentice", "gluing", 1.25),
            ("Finishers", "gluing"),
        ),
        "needs": records(
            "stage during skill resource product step",
            ("Print", "run", "printing"),
            ("Print", "setup", "colour matching", None, "cosmetics"),
            ("Die-cut", "setup", None, "Setter"),
            ("Die-cut", "run", None, "Setter", "pharma", 35),
            ("Window", "run", None, "Finishers"),
            ("Glue", "run", "gluing"),
        ),
        "uses": records(
            "product material quantity stage",
            (KRAFT, REEL, 0.26),
            *(row for carton in CARTONS for row in uses(carton)),
        ),
    }


def supplies(plant):
    """Stock, deliveries and sheeting orders, sized by what the orders due by a given day take."""

    def wanted(material, day=11):
        taken, last = Counter(), (day + 1) * 1440_000
        for order in plant.orders:
            for step in plant.network.route(order.product) if order.due_ticks < last else ():
                taken.update(dict(step.takes(order.quantity)))
        return math.ceil(taken[material] / 500) * 500

    def rest(material, day):
        return wanted(material) - wanted(material, day) + 5000

    sheeted = math.ceil(rest(KRAFT, 1) / 3000) * 1000
    return {
        "materials": records(
            "material stock lead_time",
            ("Recycled 400", wanted("Recycled 400", 4), "10 days"),
            ("Cream 300", wanted("Cream 300", 4), "14 days"),
            ("White 350", wanted("White 350", 4), "21 days"),
            (KRAFT, wanted(KRAFT, 1)),
            (REEL, math.ceil(3 * sheeted * 0.26 / 1000) * 1000, "14 days"),
            (FILM, wanted(FILM, 7), "7 days"),
        ),
        "deliveries": records(
            "material quantity date",
            ("Recycled 400", rest("Recycled 400", 4), "2027-03-05 10:00"),
            ("Cream 300", rest("Cream 300", 4), "2027-03-04 14:00"),
            ("White 350", rest("White 350", 4), "2027-03-04 08:00"),
        ),
        "orders": records("order product quantity", *((f"S-{41 + at}", KRAFT, sheeted) for at in range(3))),
    }


if __name__ == "__main__":
    demand = tables()
    supply = supplies(read_plant(demand))
    cartons = read_plant(demand | supply | {"orders": demand["orders"] + supply["orders"]}, notify=print)
    write_plant(cartons, example_path("cartons"))
