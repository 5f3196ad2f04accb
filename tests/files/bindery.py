"""A made-up bindery, as tables: the smallest plant that has every column of version 3 of the format."""

from copy import deepcopy

_TABLES = {
    "settings": {"name": "Bindery", "start": "2027-03-01 06:00", "due_time": "24:00"},
    "stages": [
        {"stage": "Print", "setup_rule": "longest"},
        {"stage": "Foil", "unlimited": True},
        {"stage": "Fold"},
        {"stage": "Bind"},
    ],
    "machines": [
        {"machine": "Press", "stage": "Print"},
        {"machine": "Folder", "stage": "Fold"},
        {"machine": "Binder", "stage": "Bind"},
    ],
    "products": [
        {"product": "Book", "colour": "red", "width": 700},
        {"product": "Insert", "colour": "blue", "width": 500.5},
    ],
    "orders": [
        {"order": "A", "product": "Book", "quantity": 90, "due": "2027-03-05"},
        {"order": "B", "product": "Insert", "quantity": 100},
    ],
    "times": [
        {"product": "Book", "stage": "Print", "time": 1, "step": 10, "transfer": 20},
        {"product": "Book", "stage": "Fold", "time": 3, "step": 20, "cycle": 4},
        {"product": "Book", "stage": "Foil", "time": 0, "fixed": 600, "step": 30, "after": "start"},
        {"product": "Book", "stage": "Bind", "time": 1, "step": 40, "after": "20; 30", "yield": 0.9},
        {"product": "Insert", "stage": "Print", "time": 0.5},
        {"product": "Insert", "stage": "Fold", "time": 0.5, "after": "Print"},
    ],
    "setups": [
        {"stage": "Print", "from": "*", "to": "*", "time": 20, "attribute": "colour"},
        {"stage": "Print", "from": 700, "to": 500.5, "time": 35, "attribute": "width"},
    ],
    "shifts": [
        {"days": "Mon-Fri", "start": "06:00", "end": "14:00"},
        {"start": "06:00", "end": "12:00", "from": "2027-03-06", "until": "2027-03-07"},
    ],
    "downtime": [{"resource": "Crew", "start": "2027-03-02 06:00", "end": "2027-03-03 06:00", "amount": 1}],
    "resources": [{"resource": "Crew", "capacity": 2}, {"resource": "Trainee"}],
    "skills": [
        {"resource": "Crew", "skill": "binding"},
        {"resource": "Trainee", "skill": "binding", "factor": 1.5},
    ],
    "needs": [{"resource": "Crew", "stage": "Print"}, {"skill": "binding", "stage": "Bind", "step": 40}],
    "materials": [{"material": "Paper", "stock": 120.5, "lead_time": "10 days"}, {"material": "Insert"}],
    "deliveries": [{"material": "Paper", "quantity": 500, "date": "2027-03-02 08:00"}],
    "uses": [
        {"product": "Book", "material": "Paper", "quantity": 2.5},
        {"product": "Book", "material": "Insert", "quantity": 1, "step": 40},
        {"product": "Insert", "material": "Paper", "quantity": 0.25, "stage": "Print"},
    ],
}


def bindery(**changes):
    """The tables. A list replaces one, None removes it, and {index: cells} changes or adds rows."""
    tables = deepcopy(_TABLES)
    for name, change in changes.items():
        if isinstance(change, dict):
            rows = dict(enumerate(tables.get(name, ())))
            change = list((rows | {at: rows.get(at, {}) | cells for at, cells in change.items()}).values())
        tables[name] = change
    return {name: rows for name, rows in tables.items() if rows is not None}
