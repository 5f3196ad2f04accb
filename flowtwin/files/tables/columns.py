"""The tables and their columns: what each holds, and how a workbook's header explains it."""

from fractions import Fraction
from typing import Any, Literal, NamedTuple

from flowtwin.files.tables.synonyms import synonyms_of
from flowtwin.model import rows
from flowtwin.model.plant import Plant

Kind = Literal[
    "name",
    "text",
    "names",  # separated by ";"
    "staff",  # the same, where one may come twice
    "steps",  # the same, or "start" for none
    "whole",
    "capacity",  # whole, or a word for unlimited
    "number",  # exact
    "percent",  # the same, where 85 is 85%
    "share",  # the same, up to 1 or 100%
    "real",  # a float
    "time",  # an exact length of time, in the time unit
    "duration",  # a length of time, in ticks
    "moment",  # a point in time, in ticks, rounded up
    "deadline",  # the same, rounded down
    "due",  # the same, and a date without a time means the setting `due_time`
    "stated",  # the same, and it must lie on a tick
    "measured",  # the same, to the nearest tick
    "datetime",
    "day",
    "clock",
    "due_time",  # a clock time that may be 24:00
    "weekdays",
    "objective",
    "intake",
    "during",
    "flag",
    "time_unit",
    "timezone",
    "setup_mode",
    "setup_rule",
    "date_order",
    "decimal_mark",
    "line_per",
]


class Column(NamedTuple):
    name: str
    kind: Kind
    meaning: str = ""
    default: object = None
    required: bool = False
    synonyms: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()  # columns beside which a required one may be blank or absent


def _needed(name: str, kind: Kind, meaning: str = "") -> Column:
    return Column(name, kind, meaning, required=True)


def with_synonyms(table: str, *columns: Column) -> tuple[Column, ...]:
    return tuple(column._replace(synonyms=synonyms_of(table, column.name)) for column in columns)


_ONLY_MACHINE = Column("machine", "name", "Only for this machine. Blank, with no stage: the whole line.")
_ONLY_STAGE = Column("stage", "name", "Only for this stage.")
_ONLY_RESOURCE = Column("resource", "name", "For this resource, instead of a machine or a stage.")

SETTINGS = with_synonyms(
    "settings",
    Column("name", "text", "What to call this plant in reports.", ""),
    Column("time_unit", "time_unit", "Of every plain time: s, min or h.", "min"),
    Column("start", "datetime", "The date and time of time 0. Dates and shifts need it."),
    Column("timezone", "timezone", "Such as Europe/Berlin. Blank: the clocks never change."),
    Column("setup_mode", "setup_mode", "anticipatory, or attached if a setup needs its lot.", "anticipatory"),
    Column("permutation", "flag", "true: lots keep one order through all stages.", False),
    Column(
        "objective",
        "objective",
        "Such as tardiness, or tardiness=10,setups=1. Blank: makespan; in the dashboard, any due dates.",
    ),
    Column("due_time", "due_time", "The clock time that a due date without a time means. Blank: 00:00."),
    Column("headings", "text", "What your ERP calls the columns, for flowtwin export."),
)
READING_SETTINGS = with_synonyms(
    "settings",
    Column("date_order", "date_order"),
    Column("decimal_mark", "decimal_mark"),
    Column("encoding", "text"),
    Column("line_per", "line_per"),
    Column("problem", "text"),
)
STAGES = with_synonyms(
    "stages",
    _needed("stage", "name", "One row for each stage, in flow order."),
    Column("setup_mode", "setup_mode", "anticipatory or attached. Blank: as in the settings."),
    Column("transport", "duration", "Time to bring a lot here from its previous stage.", 0),
    Column("buffer", "capacity", "How many lots may wait before this stage. Blank: any number."),
    Column("min_wait", "duration", "The least time from the end of a lot's previous run to this one.", 0),
    Column("max_wait", "duration", "The most time from the end of a lot's previous run to this one."),
    Column(
        "intake", "intake", "staffed: a machine takes no lot in while it is off shift or down.", "any_time"
    ),
    Column("setup_rule", "setup_rule", "longest: attributes are changed side by side. Blank: sum.", "sum"),
    Column("unlimited", "flag", "true for outside work: no machines, and any number of lots at once.", False),
)
(MACHINE_COUNT,) = with_synonyms("stages", Column("machines", "whole", "How many machines the stage has."))
(EFFICIENCY,) = with_synonyms(
    "stages", Column("efficiency", "percent", "At 80%, work takes a quarter longer.")
)
(SEQUENCE,) = with_synonyms("stages", Column("sequence", "number", "Rising numbers, such as 10, 20, 30."))
MACHINES = with_synonyms(
    "machines",
    _needed("machine", "name", "One row for each machine."),
    _needed("stage", "name", "The stage that it belongs to."),
    Column("ready", "moment", "When it is first free, as a time or a date. Blank: at the start.", 0),
    Column("initial_product", "name", "The product that it is set up for at the start."),
    Column("speed", "number", "2 halves every run time. Blank: 1.", Fraction(1)),
    Column("mtbf", "duration", "Mean time between failures, for risk runs."),
    Column("mttr", "duration", "Mean time to repair, for risk runs."),
    Column("cost", "real", "The price of one more such machine, for studies."),
    Column("max_load", "capacity", "For an oven: how many units of one family may share a run."),
)
PRODUCTS = with_synonyms(
    "products",
    _needed("product", "name", "Add a column for each attribute that setups name, such as colour."),
    Column("family", "name", "Products of one family can share rows in setups."),
)
ORDERS = with_synonyms(
    "orders",
    _needed("order", "name", "One row for each order."),
    _needed("product", "name", "What to make."),
    Column("quantity", "whole", "How many units. Blank: 1.", 1),
    Column("min_batch", "whole", "The smallest lot. With max_batch blank too, the order is one lot."),
    Column("max_batch", "capacity", "The largest lot."),
    Column("release", "moment", "The earliest start, as a time or a date. Blank: at the start.", 0),
    Column("due", "due", "When it should be finished, as a time or a date. See due_time in the settings."),
    Column("weight", "number", "How much its lateness counts. Blank: 1.", Fraction(1)),
    Column("after", "names", "Orders that must end before this one starts, separated by ;", ()),
)
TIMES = with_synonyms(
    "times",
    _needed("product", "name", "A product skips every stage at which it has no row."),
    _needed("stage", "name", "Where the work is done."),
    _needed("time", "time", "The run time of one unit."),
    Column("machine", "name", "Blank: every machine. A product with only named machines may use only those."),
    Column("fixed", "time", "Run time for each lot, whatever its size.", Fraction(0)),
    Column("cv", "real", "Spread of the run time (standard deviation / mean), for risk runs."),
    Column("step", "whole", "For a route of its own: rising numbers. Rows of one step are alternatives."),
    Column("min_wait", "duration", "Overrides the stage's min_wait."),
    Column("max_wait", "duration", "Overrides the stage's max_wait."),
    Column("operation", "name", "What your ERP calls this operation, for flowtwin export."),
    Column("cycle", "number", "How many units one cycle makes. The time is then for a cycle, full or not."),
    Column("transfer", "whole", "The next step may start when this many units are through."),
    Column("after", "steps", "The steps to wait for, separated by ; or start. Blank: the step before."),
    Column("yield", "share", "The share that comes out good, such as 0.9 or 90%. Blank: all."),
)
SETUPS = with_synonyms(
    "setups",
    _needed("stage", "name", "Where the changeover is made."),
    Column("from", "name", "A product, a family, or * for any. Blank: a machine's first setup."),
    _needed("to", "name", "A product, a family, or * for any."),
    _needed("time", "duration", "How long it takes. A pair without a row takes 0."),
    Column("machine", "name", "Blank: every machine of the stage."),
    Column("attribute", "name", "A column of the products. From and to are then its values, or *."),
)
DOWNTIME = with_synonyms(
    "downtime",
    Column("machine", "name", "One row for each planned stop of a machine or a resource."),
    _needed("start", "deadline", "When it stops, as a time or a date and time."),
    _needed("end", "moment", "When it can work again."),
    _ONLY_RESOURCE,
    Column("amount", "number", "How many of the resource are away. Blank: all."),
)
SHIFTS = with_synonyms(
    "shifts",
    _needed(
        "days", "weekdays", "Such as Mon-Fri or Sat, Sun. Without any shifts, the line never stops."
    )._replace(unless=("from", "until")),
    _needed("start", "clock", "A clock time, such as 06:00."),
    _needed("end", "clock", "A clock time. It may lie in the next day."),
    _ONLY_MACHINE,
    _ONLY_STAGE,
    _ONLY_RESOURCE,
    Column("capacity", "number", "Of the resource, during this shift. Blank: its usual capacity."),
    Column("from", "day", "For overtime: the first day on which this shift is added to the usual ones."),
    Column("until", "day", "The last day on which it is added."),
)
HOLIDAYS = with_synonyms(
    "holidays",
    _needed("date", "day", "A day on which no shift starts."),
    Column("end", "day", "The last day, if there are several."),
    _ONLY_MACHINE,
    _ONLY_STAGE,
    _ONLY_RESOURCE,
)
RESOURCES = with_synonyms(
    "resources",
    _needed("resource", "name", "One row for each kind of people or tools that machines share."),
    Column("capacity", "number", "How many there are. Blank: 1.", Fraction(1)),
    Column("cost", "real", "The price of one more, for studies."),
)
SKILLS = with_synonyms(
    "skills",
    _needed("resource", "name", "One row for each skill that a resource has."),
    _needed("skill", "name", "What the needs call it."),
    Column("factor", "number", "At 1.5, a run takes half as long again. Blank: 1.", Fraction(1)),
)
NEEDS = with_synonyms(
    "needs",
    Column("resource", "name", "What the work needs.", "", required=True, unless=("skill",)),
    _needed("stage", "name", "Where the work is done."),
    Column("machine", "name", "Blank: every machine of the stage."),
    Column("product", "name", "A product or a family. Blank: all."),
    Column(
        "during", "during", "setup, run, or both for a tool that stays on the machine. Blank: run.", "run"
    ),
    Column("amount", "number", "0.5 lets one operator mind two machines. Blank: 1.", Fraction(1)),
    Column("skill", "name", "In place of a resource: any one that has this skill will do."),
    Column("step", "whole", "Only for this step of the route. Blank: every visit to the stage."),
)
MATERIALS = with_synonyms(
    "materials",
    _needed("material", "name", "One row for each material. A product may be one too."),
    Column("stock", "number", "What there is at the start. Blank: 0.", Fraction(0)),
    Column("lead_time", "duration", "How long it takes to buy more, such as 10 days. Blank: four weeks."),
)
DELIVERIES = with_synonyms(
    "deliveries",
    _needed("material", "name", "One row for each delivery that is still to come."),
    _needed("quantity", "number", "How much comes."),
    _needed("date", "moment", "When it can be used, as a time or a date."),
)
USES = with_synonyms(
    "uses",
    _needed("product", "name", "One row for each material that a product takes."),
    _needed("material", "name", "A material, or another product."),
    _needed("quantity", "number", "How much of it one unit takes."),
    Column("stage", "name", "Where it is taken. Blank, with no step: at the first step."),
    Column("step", "whole", "The step of the route that takes it."),
)
PINS = with_synonyms(
    "pins",
    _needed("order", "name", "One row for each promised machine or start."),
    _needed("stage", "name", "Where the work is done."),
    Column("batch", "whole", "Blank: the machine is for every lot, and the start for the first."),
    Column("step", "whole", "Blank: the first visit to the stage."),
    Column("machine", "name", "The machine that must do it."),
    Column("start", "moment", "When its run must start, as a time or a date and time."),
)
OPERATIONS = with_synonyms(
    "operations",
    _needed("order", "name"),
    _needed("machine", "name"),
    Column("stage", "name"),
    Column("batch", "whole"),
    Column("quantity", "whole"),
    Column("setup_start", "stated"),
    Column("start", "stated"),
    Column("end", "stated"),
    Column("begun", "text"),
    Column("step", "whole"),
    Column("load", "whole"),
    Column("staff", "staff", default=()),
)
ACTUALS = with_synonyms(
    "actuals",
    _needed("order", "name"),
    Column("batch", "whole"),
    Column("stage", "name"),
    _needed("machine", "name"),
    _needed("start", "measured"),
    Column("end", "measured"),
    Column("quantity", "whole"),
    Column("step", "whole"),
)
_PRODUCT = synonyms_of("actuals", "product")


def _like_actuals(name: str, *synonyms: str) -> Column:
    column = next(column for column in ACTUALS if column.name == name)
    return column._replace(required=name == "start", synonyms=(*column.synonyms, *synonyms))


# In the order of a LogEntry's fields.
LOG = (
    _like_actuals("machine"),
    _like_actuals("start", "actual start date", "actual start time", "clock in", "from time"),
    _like_actuals("end", "actual end date", "actual end time", "actual finish date", "clock out", "to time"),
    _like_actuals("order"),
    Column("product", "name", "Needed for orders that the plant no longer has.", synonyms=_PRODUCT),
    _like_actuals("stage"),
    _like_actuals("batch"),
    _like_actuals("step", *synonyms_of("actuals", "sequence"))._replace(kind="name"),
    _like_actuals("quantity", "completed qty", "completed quantity", "quantity produced", "qty produced"),
    Column(
        "setup_start", "measured", "When its setup began.", synonyms=("changeover start", "setup start time")
    ),
    Column(
        "setup_end", "measured", "When its setup was over.", synonyms=("changeover end", "setup end time")
    ),
    Column(
        "repair",
        "duration",
        "Lost to a breakdown in this run.",
        synonyms=("repair time", "breakdown", "downtime"),
    ),
    Column("processed", "whole", "The units that went into the run, scrap included."),
    Column("staff", "staff", "Who met its needs for skills.", default=()),
    Column(
        "activity",
        "text",
        "run, setup or breakdown. Blank: run.",
        synonyms=("event", "kind", "type", "activity type"),
    ),
)


class PlantTable(NamedTuple):
    row_class: type
    columns: tuple[Column, ...]  # in the order of the row class's fields, of which there may be more
    key: tuple[str, ...]  # the columns that tell its rows apart

    def positions(self, *names: str) -> list[int]:
        return list(map([column.name for column in self.columns].index, names))


PLANT_TABLES = {
    "stages": PlantTable(rows.Stage, STAGES, ("stage",)),
    "machines": PlantTable(rows.Machine, MACHINES, ("machine",)),
    "products": PlantTable(rows.Product, PRODUCTS, ("product",)),
    "orders": PlantTable(rows.Order, ORDERS, ("order",)),
    "times": PlantTable(rows.RunTime, TIMES, ("product", "stage", "machine", "step")),
    "setups": PlantTable(rows.Setup, SETUPS, ("stage", "from", "to", "machine", "attribute")),
    "downtime": PlantTable(rows.Downtime, DOWNTIME, ("machine", "resource", "start")),
    "shifts": PlantTable(
        rows.Shift, SHIFTS, ("days", "start", "machine", "stage", "resource", "from", "until")
    ),
    "holidays": PlantTable(rows.Holiday, HOLIDAYS, ("date", "machine", "stage", "resource")),
    "resources": PlantTable(rows.Resource, RESOURCES, ("resource",)),
    "needs": PlantTable(
        rows.Need, NEEDS, ("resource", "stage", "machine", "product", "during", "skill", "step")
    ),
    "pins": PlantTable(rows.Pin, PINS, ("order", "stage", "batch", "step")),
    "materials": PlantTable(rows.Material, MATERIALS, ("material",)),
    "deliveries": PlantTable(rows.Delivery, DELIVERIES, ("material", "date")),
    "uses": PlantTable(rows.Use, USES, ("product", "material", "stage", "step")),
    "skills": PlantTable(rows.Skill, SKILLS, ("resource", "skill")),
}
REQUIRED_TABLES = ("stages", "machines", "orders", "times")


def rows_of(plant: Plant, table: str) -> tuple[Any, ...]:
    """The rows of one of the plant's tables. The stand-ins for unlimited stages are in none."""
    return plant.real_machines if table == "machines" else getattr(plant, table)


def columns_of(plant: Plant, table: str) -> tuple[Column, ...]:
    """A table's columns. Those of the products include one for each attribute that the plant has."""
    names = {name for row in plant.products for name, _ in row.attributes} if table == "products" else ()
    meaning = "An attribute, which setups can name."
    return *PLANT_TABLES[table].columns, *(Column(name, "name", meaning) for name in sorted(names))
