"""What else planners call our tables and columns. Words are separated by commas, the likeliest first."""

TABLES = {
    "settings": "parameters, config, configuration, options",
    "stages": "work centers, work centres, workstations, steps, process steps, processes",
    "machines": "equipment",
    "products": "skus, items, parts, articles, families, product families",
    "orders": "jobs, work orders, production orders, manufacturing orders, sales orders, open orders, "
    "order book, demand",
    "times": "run times, processing times, process times, cycle times, routings, routes, operations",
    "setups": "setup times, changeovers, changeover times, setup matrix, changeover matrix",
    "downtime": "downtimes, maintenance, planned downtime, outages",
    "shifts": "working hours, shift pattern, shift calendar",
    "holidays": "days off, closures, public holidays",
    "resources": "shared resources, crews",
    "needs": "resource needs, resource requirements",
    "pins": "pinned, pinned operations",
    # A sheet such as "BOM" is often only along for the ride, so these count under their own names alone.
    **dict.fromkeys(("materials", "deliveries", "uses", "skills"), ""),
}

_IN_ANY_TABLE = {
    "order": "job, work order, production order, shop order, manufacturing order, wo, mo, sales order, po, "
    "task, id, reference, prod order, production no",
    "product": "sku, item, part, article, material, model, job, order, finished good",
    "family": "product family, setup family, setup group, product group, group",
    "stage": "work center, work centre, wc, process, process step, operation, station, department, step, "
    "workcenter, wrk ctr, work ctr, resource group, machine group, op",
    "machine": "resource, equipment, asset, workstation",
    "machines": "machine count, number of machines, no of machines, num machines, n machines, "
    "parallel machines, count, resources, machine qty, machine quantity, identical machines",
    "sequence": "seq, position, pos, operation sequence, op seq, operation number, op no, op, step, rank, "
    "flow order, stage order, process order, sort order, operation, op sequence, operation seq, oper, opr, "
    "oper seq, step no, routing step",
    "quantity": "qty, order quantity, order qty, units, pieces, pcs, amount, demand, qty ordered, "
    "quantity ordered, ordered qty, planned quantity, planned qty, quantity to produce, qty to produce, "
    "required qty",
    "batch": "lot, sublot",
    "min_batch": "min lot, min lot size, min batch size, minimum batch, minimum lot, minimum batch size, "
    "minimum lot size, batch min, lot min",
    "max_batch": "max lot, max lot size, max batch size, maximum batch, maximum lot, maximum batch size, "
    "maximum lot size, batch max, lot max",
    "release": "release date, release time, released, earliest start, available, available from, not before, "
    "ready, arrival",
    "due": "due date, due time, due by, deadline, delivery date, need by, required date, ship date, "
    "promised date, promise date, need date, requested date, date due, required by",
    "weight": "priority weight, tardiness weight, importance",
    "ready": "ready time, ready at, ready date, available, available from, available at, free from",
    "initial_product": "current product, last product, initial sku",
    "speed": "speed factor, relative speed",
    "mtbf": "mean time between failures",
    "mttr": "mean time to repair",
    "cost": "price, investment",
    "transport": "transport time, transfer, transfer time, move time, travel time",
    "buffer": "buffer size, buffer capacity, queue size",
    "setup_mode": "changeover mode",
    "min_wait": "minimum wait, min wait time, minimum wait time, min waiting time",
    "max_wait": "maximum wait, max wait time, maximum wait time, max waiting time",
    "max_load": "maximum load, load size, oven capacity",
    "after": "predecessors, depends on, after orders",
    "resource": "crew, tool",
    "operation": "op, task, activity",
    "status": "state, order status, system status, wo status, job status",
    "efficiency": "eff, time efficiency, efficiency factor",
    "fixed": "fixed time, time per lot, per lot, lot time, batch time",
    "cv": "spread, coefficient of variation",
    "from": "from product, from family, from sku, from item, from job, previous, previous product, before",
    "to": "to product, to family, to sku, to item, to job, next, next product, after",
    "days": "day, weekdays, weekday, working days",
    "date": "day, first day, start, start date, from, holiday",
    "setup_start": "changeover start, setup start time, setup start date",
    "start": "start time, start date, from, begin, begins, starts",
    "end": "end time, end date, to, until, finish, finish time, ends, stop",
}
_THE_MACHINE = "work center, work centre, station, line"  # in a table that has no need of a stage
_IN_ONE_TABLE = {
    "settings": {
        "name": "plant, plant name, title",
        "time_unit": "unit, units, time units",
        "start": "plan start",
        "timezone": "tz, zone",
        "permutation": "no overtaking",
        "date_order": "date format",
        "decimal_mark": "decimal, decimal separator",
        "encoding": "code page, charset",
    },
    "stages": {"stage": "name, id", "sequence": "order"},
    "machines": {"machine": "name, id, work center, work centre"},
    "products": {"product": "name, id"},
    "orders": {"order": "name"},
    "times": {
        "time": "run time, processing time, process time, cycle time, unit time, time per unit, "
        "time per piece, duration, run, operation time, op time, machine time, standard time, std time, "
        "std run time, standard run time, piece time, production time, run rate, production rate, "
        "throughput, rate, labor time, labour time"
    },
    "setups": {"time": "setup, changeover, setup time, changeover time, duration"},
    "downtime": {"machine": _THE_MACHINE},
    "shifts": {"start": "shift start", "end": "shift end"},
    "holidays": {"end": "last day"},
    "resources": {"resource": "name, id", "capacity": "count, quantity, number, headcount"},
    "needs": {"product": "family", "amount": "quantity, qty", "during": "when, phase"},
    "pins": {},
    "materials": {
        "material": "name, id, item, part, article, sku, component, product",
        "stock": "on hand, in stock, inventory, on hand qty, qty on hand, quantity, qty",
        "lead_time": "delivery time, purchase lead time",
    },
    "deliveries": {"material": "item, part, article, sku, component, product"},
    "uses": {"material": "component, raw material", "quantity": "qty per, quantity per, usage"},
    "skills": {"resource": "name, person, employee, operator", "skill": "qualification"},
    "routing": {
        "setup": "setup time, std setup time, standard setup time, preparation time, changeover, "
        "changeover time, su",
        "teardown": "teardown time, cleanup, cleanup time",
        "queue": "queue time, queue time before",
        "cooling": "cooling time, cool time, wait time, waiting time, wait, drying time, dry time, "
        "curing time, cure time, queue time after",
        "move": "move time, transport, transport time, transit time",
        "per": "base quantity, base qty, basis, time basis, per qty, per quantity, run basis",
        "batch_size": "batch qty, batch quantity, units per batch, lot size",
        "pieces": "pieces per cycle, parts per cycle, cavities",
        "version": "routing version",
        "routing": "route, routing group, plnnr",
        "line": "order line, position, pos",
    },
    "operations": {
        "machine": _THE_MACHINE,
        "quantity": "lot size, batch size",
        "start": "run start, planned start",
        "end": "run end, planned end, completion",
    },
    "actuals": {
        "machine": _THE_MACHINE,
        "quantity": "lot size, batch size",
        "start": "actual start, started",
        "end": "actual end, actual finish, ended, finished",
    },
}
# Columns that mean something else here than those of the same name in other tables.
_UNLIKE_OTHERS = {
    ("times", "after"): "",
    ("shifts", "from"): "",
    ("shifts", "until"): "to",
    ("deliveries", "date"): "delivery date, arrival, arrival date, due, due date, expected, eta, day",
}


def synonyms_of(table: str, column: str) -> tuple[str, ...]:
    texts = _UNLIKE_OTHERS.get((table, column), _IN_ANY_TABLE.get(column)), _IN_ONE_TABLE[table].get(column)
    return tuple(word for text in texts if text for word in text.split(", "))
