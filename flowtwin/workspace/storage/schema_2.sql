-- From version 1 to version 2, in which history belongs to a timeline. migrations.py moves the rows.
-- A name that ends in `_ms` holds milliseconds on the timeline: since 1970 in UTC, if its first plant had a start.

-- The life of one plant, through all its versions.
CREATE TABLE timelines (
    id INTEGER PRIMARY KEY,
    plant_id INTEGER REFERENCES plants,  -- with `run_id`, what was last open on it
    run_id INTEGER REFERENCES runs,
    only_actuals INTEGER NOT NULL DEFAULT 0  -- whether a run that is not reported has not begun
);

ALTER TABLE plants ADD COLUMN timeline_id INTEGER REFERENCES timelines;
ALTER TABLE plants ADD COLUMN zero_ms INTEGER;  -- its time 0
ALTER TABLE plants ADD COLUMN start TEXT;  -- this and the next two spare reading `tables`
ALTER TABLE plants ADD COLUMN timezone TEXT;
ALTER TABLE plants ADD COLUMN fingerprint TEXT;

-- Orders that have left the plant after they were made, in whole or in part.
CREATE TABLE archive (
    id INTEGER PRIMARY KEY,
    timeline_id INTEGER NOT NULL REFERENCES timelines,
    plant_id INTEGER NOT NULL REFERENCES plants,  -- the first version without the order
    order_name TEXT NOT NULL,
    product TEXT NOT NULL,
    quantity INTEGER NOT NULL,
    due_ms INTEGER,
    end_ms INTEGER NOT NULL,
    operations TEXT NOT NULL  -- JSON: [batch, quantity, stage, step, machine, start_ms, end_ms] for each
);
CREATE INDEX archive_by_plant ON archive (timeline_id, plant_id);
CREATE INDEX archive_by_name ON archive (timeline_id, order_name);

ALTER TABLE actuals RENAME TO actuals_1;
CREATE TABLE actuals (
    timeline_id INTEGER NOT NULL REFERENCES timelines,
    archive_id INTEGER NOT NULL,  -- 0 while the order is in the plant, so that its name can be used again
    order_name TEXT NOT NULL,
    batch INTEGER NOT NULL,  -- 0 for none
    stage TEXT NOT NULL,
    step INTEGER NOT NULL,  -- -1 for none
    machine TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER,
    quantity INTEGER,  -- as reported
    lot_size INTEGER,  -- as planned when the run was first reported
    PRIMARY KEY (timeline_id, archive_id, order_name, batch, stage, step)
);
