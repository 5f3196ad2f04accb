"""The columns that exports have beyond the plant's own. Each is worked into those when it is read."""

from flowtwin.files.tables.columns import (
    EFFICIENCY,
    MACHINE_COUNT,
    MACHINES,
    ORDERS,
    PLANT_TABLES,
    PRODUCTS,
    SEQUENCE,
    STAGES,
    TIMES,
    Column,
    with_synonyms,
)

AROUND_A_RUN = with_synonyms(
    "routing",
    Column("setup", "time", "Time that every lot pays before its run."),
    Column("teardown", "time", "Time that every lot pays after its run."),
    Column("queue", "time", "Time that a lot waits before this operation."),
    Column("cooling", "time", "Time that a lot waits after this operation."),
    Column("pieces", "number", "How many units are made at once, in the time for one."),
)
ROUTING_ONLY = with_synonyms(
    "routing",
    Column("move", "time", "Time to bring a lot to its next operation."),
    Column("per", "text", "What the time is for: a number of units, or a word such as batch."),
    Column("batch_size", "number", "How many units a time per batch is for."),
    Column("is_fixed", "flag", "true: the time is for the lot, whatever its size."),
    Column("active", "flag", "false: the row is left out."),
    Column("version", "name", "Of a product's several routings, the first is read."),
)
(STATUS,) = with_synonyms("orders", Column("status", "text", "Rows that are done or cancelled are left out."))
ROUTING_NAME, LINE = with_synonyms(
    "routing",
    Column("routing", "name", "The number of a routing that several products may share."),
    Column("line", "name", "Tells the rows of one order apart."),
)

ORDER_LIST = (*ORDERS, STATUS, ROUTING_NAME, LINE)
JOBS = (ORDERS[0], ORDERS[1]._replace(required=False), *ORDERS[2:], PRODUCTS[1], STATUS)
WORK_CENTRES = (*STAGES, MACHINE_COUNT, SEQUENCE, EFFICIENCY, *AROUND_A_RUN)
_OPERATION = (*TIMES[1:], SEQUENCE, MACHINE_COUNT, EFFICIENCY, *AROUND_A_RUN, *ROUTING_ONLY)
# In a routing, "ID" and "task" name the row and not the order.
_ORDER = ORDERS[0]._replace(
    required=False, synonyms=tuple(word for word in ORDERS[0].synonyms if word not in ("id", "task", "name"))
)
ROUTING = (_ORDER, JOBS[1], PRODUCTS[1], STATUS, ROUTING_NAME, *_OPERATION)
# In a table of jobs, "after" names orders.
JOB_OPERATIONS = (
    ORDERS[0]._replace(required=False),
    *JOBS[1:],
    *(column for column in _OPERATION if column.name != "after"),
)

TABLE_COLUMNS = {name: table.columns for name, table in PLANT_TABLES.items()} | {
    "stages": WORK_CENTRES,
    "machines": (*MACHINES, EFFICIENCY),
    "products": (*PRODUCTS, ROUTING_NAME),
    "orders": ORDER_LIST,
}
