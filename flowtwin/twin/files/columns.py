"""The tables and their columns: what each holds, what else planners call it, and how the template explains it."""

from fractions import Fraction
from typing import Literal, NamedTuple

from flowtwin.twin import rows

Kind = Literal[
    "name",
    "text",
    "whole",
    "number",  # exact
    "real",  # a float
    "time",  # an exact length of time, in the time unit
    "duration",  # a length of time, in ticks
    "moment",  # a point in time, in ticks, rounded up
    "deadline",  # the same, rounded down
    "stated",  # the same, and it must lie on a tick
    "measured",  # the same, to the nearest tick
    "datetime",
    "day",
    "clock",
    "weekdays",
    "flag",
    "time_unit",
    "timezone",
    "setup_mode",
    "date_order",
    "decimal_mark",
]


class Column(NamedTuple):
    name: str
    kind: Kind
    meaning: str = ""
    synonyms: str = ""  # separated by commas, the likeliest first
    required: bool = False
    default: object = None


_ORDER = (
    "job, work order, production order, shop order, manufacturing order, wo, mo, sales order, po, task, id"
)
_PRODUCT = "sku, item, part, article, material, model, job, order"
_STAGE = (
    "work center, work centre, workcenter, wc, process, step, process step, operation, station, department"
)
_MACHINE = "resource, equipment, asset, workstation"
_THE_MACHINE = f"{_MACHINE}, work center, work centre, station, line"
_QUANTITY = "qty, order quantity, order qty, units, pieces, pcs, amount, demand, count"
_START = "start time, start date, from, begin, begins, starts"
_END = "end time, end date, to, until, finish, finish time, ends, stop"
_SETUP = "setup, changeover, setup time, changeover time"

# Each table's columns are in the order of its row class's fields.
SETTINGS = (
    Column("name", "text", "What to call this plant in reports.", "plant, plant name, title", default=""),
    Column("time_unit", "time_unit", "Of every plain time: s, min or h.", "unit, units, time units", default="min"),
    Column("start", "datetime", "The date and time of time 0. Dates and shifts need it.", "start date, start time, plan start"),
    Column("timezone", "timezone", "Such as Europe/Berlin. Blank: the clocks never change.", "tz, zone"),
    Column("setup_mode", "setup_mode", "anticipatory: a setup may start before its lot is there. attached: it may not.", "changeover mode", default="anticipatory"),
    Column("permutation", "flag", "true: lots keep one order through all stages.", "no overtaking", default=False),
)  # fmt: skip
READING_SETTINGS = (
    Column("date_order", "date_order", "How to read 03/04/2027: dmy or mdy.", "date format"),
    Column("decimal_mark", "decimal_mark", "How to read 1,250: point or comma.", "decimal, decimal separator"),
    Column("encoding", "text", "Of CSV files that are not Unicode, such as cp1250.", "code page, charset"),
)  # fmt: skip
STAGES = (
    Column("stage", "name", "One row for each stage, in flow order.", f"{_STAGE}, name, id", required=True),
    Column("setup_mode", "setup_mode", "anticipatory or attached. Blank: as in the settings.", "changeover mode"),
    Column("transport", "duration", "Time to bring a lot here from its previous stage.", "transport time, transfer, transfer time, move time, travel time", default=0),
    Column("buffer", "whole", "How many lots may wait before this stage. Blank: any number.", "buffer size, buffer capacity, queue size"),
)  # fmt: skip
MACHINE_COUNT = Column(
    "machines", "whole", synonyms="machine count, number of machines, no of machines, num machines, "
    "n machines, parallel machines, count, resources",
)  # fmt: skip
MACHINES = (
    Column("machine", "name", "One row for each machine.", f"{_MACHINE}, name, id, work center, work centre", required=True),
    Column("stage", "name", "The stage that it belongs to.", _STAGE, required=True),
    Column("ready", "moment", "When it is first free, as a time or a date. Blank: at the start.", "ready time, ready at, ready date, available, available from, available at, free from", default=0),
    Column("initial_product", "name", "The product that it is set up for at the start.", "current product, last product, initial sku"),
    Column("speed", "number", "2 halves every run time. Blank: 1.", "speed factor, relative speed", default=Fraction(1)),
    Column("mtbf", "duration", "Mean time between failures, for risk runs.", "mean time between failures"),
    Column("mttr", "duration", "Mean time to repair, for risk runs.", "mean time to repair"),
    Column("cost", "real", "The price of one more such machine, for studies.", "price, investment"),
)  # fmt: skip
PRODUCTS = (
    Column("product", "name", "One row for each product that has a family.", f"{_PRODUCT}, name, id", required=True),
    Column("family", "name", "Products of one family can share rows in setups.", "product family, setup family, setup group, product group, group"),
)  # fmt: skip
ORDERS = (
    Column("order", "name", "One row for each order.", f"{_ORDER}, name", required=True),
    Column("product", "name", "What to make.", _PRODUCT, required=True),
    Column("quantity", "whole", "How many units. Blank: 1.", _QUANTITY, default=1),
    Column("min_batch", "whole", "The smallest lot. With max_batch blank too, the order is one lot.", "min lot, min lot size, min batch size, minimum batch, minimum lot, minimum batch size, minimum lot size, batch min, lot min"),
    Column("max_batch", "whole", "The largest lot.", "max lot, max lot size, max batch size, maximum batch, maximum lot, maximum batch size, maximum lot size, batch max, lot max"),
    Column("release", "moment", "The earliest start, as a time or a date. Blank: at the start.", "release date, release time, released, earliest start, available, available from, not before, ready, arrival", default=0),
    Column("due", "deadline", "When it should be finished, as a time or a date and time.", "due date, due time, due by, deadline, delivery date, delivery, need by, required date, ship date"),
    Column("weight", "number", "How much its lateness counts. Blank: 1.", "priority weight, tardiness weight, importance", default=Fraction(1)),
)  # fmt: skip
TIMES = (
    Column("product", "name", "A product skips every stage at which it has no row.", _PRODUCT, required=True),
    Column("stage", "name", "Where the work is done.", _STAGE, required=True),
    Column("time", "time", "The run time of one unit.", "run time, processing time, process time, cycle time, unit time, time per unit, time per piece, duration, run", required=True),
    Column("machine", "name", "Blank: every machine of the stage. A product with only named machines may use only those.", _MACHINE),
    Column("fixed", "time", "Run time for each lot, whatever its size.", "fixed time, time per lot, per lot, lot time, batch time", default=Fraction(0)),
    Column("cv", "real", "Spread of the run time (standard deviation / mean), for risk runs.", "spread, coefficient of variation"),
)  # fmt: skip
SETUPS = (
    Column("stage", "name", "Where the changeover is made.", _STAGE, required=True),
    Column("from", "name", "A product, a family, or * for any. Blank: a machine's first setup.", "from product, from family, from sku, from item, from job, previous, previous product, before"),
    Column("to", "name", "A product, a family, or * for any.", "to product, to family, to sku, to item, to job, next, next product, after", required=True),
    Column("time", "duration", "How long it takes. A pair without a row takes 0.", f"{_SETUP}, duration", required=True),
    Column("machine", "name", "Blank: every machine of the stage.", _MACHINE),
)  # fmt: skip
DOWNTIME = (
    Column("machine", "name", "One row for each planned stop.", _THE_MACHINE, required=True),
    Column("start", "deadline", "When it stops, as a time or a date and time.", _START, required=True),
    Column("end", "moment", "When it can work again.", _END, required=True),
)
SHIFTS = (
    Column("days", "weekdays", "Such as Mon-Fri or Sat, Sun. Without any shifts, the line never stops.", "day, weekdays, weekday, working days", required=True),
    Column("start", "clock", "A clock time, such as 06:00.", f"{_START}, shift start", required=True),
    Column("end", "clock", "A clock time. It may lie in the next day.", f"{_END}, shift end", required=True),
    Column("machine", "name", "Only for this machine. Blank, with no stage: the whole line.", _MACHINE),
    Column("stage", "name", "Only for this stage.", _STAGE),
)  # fmt: skip
HOLIDAYS = (
    Column("date", "day", "A day on which no shift starts.", f"day, first day, {_START}, holiday", required=True),
    Column("end", "day", "The last day, if there are several.", f"last day, {_END}"),
    Column("machine", "name", "Only for this machine. Blank, with no stage: the whole line.", _MACHINE),
    Column("stage", "name", "Only for this stage.", _STAGE),
)  # fmt: skip

OPERATIONS = (
    Column("order", "name", synonyms=_ORDER, required=True),
    Column("machine", "name", synonyms=_THE_MACHINE, required=True),
    Column("stage", "name", synonyms=_STAGE),
    Column("batch", "whole", synonyms="lot, sublot"),
    Column("quantity", "whole", synonyms=f"lot size, batch size, {_QUANTITY}"),
    Column("setup_start", "stated", synonyms="changeover start, setup start time, setup start date"),
    Column("start", "stated", synonyms=f"run start, planned start, {_START}"),
    Column("end", "stated", synonyms=f"run end, planned end, completion, {_END}"),
    Column("begun", "text"),
)
ACTUALS = (
    Column("order", "name", synonyms=_ORDER, required=True),
    Column("batch", "whole", synonyms="lot, sublot"),
    Column("stage", "name", synonyms=_STAGE),
    Column("machine", "name", synonyms=_THE_MACHINE, required=True),
    Column("start", "measured", synonyms=f"actual start, started, {_START}", required=True),
    Column("end", "measured", synonyms=f"actual end, actual finish, ended, finished, {_END}"),
    Column("quantity", "whole", synonyms=f"lot size, batch size, {_QUANTITY}"),
)


class PlantTable(NamedTuple):
    row_class: type
    columns: tuple[Column, ...]
    synonyms: str


PLANT_TABLES = {
    "stages": PlantTable(rows.Stage, STAGES, "work centers, work centres, steps, process steps, processes"),
    "machines": PlantTable(rows.Machine, MACHINES, "resources, equipment"),
    "products": PlantTable(rows.Product, PRODUCTS, "skus, items, parts, articles, families, product families"),
    "orders": PlantTable(rows.Order, ORDERS, "jobs, work orders, production orders, order book, demand"),
    "times": PlantTable(rows.RunTime, TIMES, "run times, processing times, process times, cycle times, routings, routes"),
    "setups": PlantTable(rows.Setup, SETUPS, "setup times, changeovers, changeover times, setup matrix, changeover matrix"),
    "downtime": PlantTable(rows.Downtime, DOWNTIME, "maintenance, planned downtime, outages"),
    "shifts": PlantTable(rows.Shift, SHIFTS, "working hours, shift pattern, shift calendar"),
    "holidays": PlantTable(rows.Holiday, HOLIDAYS, "days off, closures, public holidays"),
}  # fmt: skip
