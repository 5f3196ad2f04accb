-- Version 1. `saved` is ISO 8601 in UTC. Plants, schedules and releases are never changed or deleted.

CREATE TABLE plants (
    id INTEGER PRIMARY KEY,
    saved TEXT NOT NULL,
    name TEXT NOT NULL,
    time_unit TEXT NOT NULL,
    note TEXT NOT NULL,
    tables TEXT NOT NULL  -- the plant's JSON spelling
);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    saved TEXT NOT NULL,
    plant_id INTEGER NOT NULL REFERENCES plants,
    note TEXT NOT NULL,
    makespan_ticks INTEGER,
    parent_id INTEGER REFERENCES runs,  -- the run that was open before, on the same plant
    schedule TEXT NOT NULL  -- the schedule's JSON spelling
);

CREATE TABLE releases (
    id INTEGER PRIMARY KEY,
    saved TEXT NOT NULL,
    plant_id INTEGER NOT NULL REFERENCES plants,
    run_id INTEGER NOT NULL REFERENCES runs,
    note TEXT NOT NULL
);

-- What is open. `revision` counts changes of the plant or the run, so that a stale tab can be told.
CREATE TABLE head (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    revision INTEGER NOT NULL,
    plant_id INTEGER REFERENCES plants,
    run_id INTEGER REFERENCES runs,
    proposal_id INTEGER REFERENCES runs  -- waits to be kept or discarded
);
INSERT INTO head (id, revision) VALUES (1, 0);

CREATE TABLE actuals (
    time_base TEXT NOT NULL,  -- the plant's start and time unit, without which ticks mean nothing
    order_name TEXT NOT NULL,
    batch INTEGER NOT NULL,
    stage TEXT NOT NULL,
    machine TEXT NOT NULL,
    start_ticks INTEGER NOT NULL,
    end_ticks INTEGER,
    quantity INTEGER,
    PRIMARY KEY (time_base, order_name, batch, stage)
);

CREATE TABLE results (
    id INTEGER PRIMARY KEY,
    saved TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    result TEXT NOT NULL,  -- JSON
    UNIQUE (kind, subject)
);
