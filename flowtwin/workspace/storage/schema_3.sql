-- From version 2 to version 3, in which every change is a command that can be undone.

ALTER TABLE runs RENAME TO schedules;
ALTER TABLE releases RENAME COLUMN run_id TO schedule_id;
ALTER TABLE head RENAME COLUMN run_id TO schedule_id;
ALTER TABLE timelines RENAME COLUMN run_id TO schedule_id;

-- JSON: the reports and assumptions that its history rests on. Without it, the history stands as it is.
ALTER TABLE schedules ADD COLUMN basis TEXT;
ALTER TABLE releases ADD COLUMN withdrawn INTEGER NOT NULL DEFAULT 0;
ALTER TABLE archive ADD COLUMN restored INTEGER NOT NULL DEFAULT 0;  -- it is back in the plant
CREATE INDEX actuals_by_end ON actuals (timeline_id, end_ms) WHERE archive_id > 0;

CREATE TABLE commands (
    id INTEGER PRIMARY KEY,  -- the revision of `head` that it led to
    saved TEXT NOT NULL,
    timeline_id INTEGER NOT NULL REFERENCES timelines,
    author TEXT NOT NULL,
    kind TEXT NOT NULL,
    note TEXT NOT NULL,
    subject TEXT,  -- such as the quote that it accepted
    rearranges INTEGER NOT NULL,  -- whether it chose other lots, machines or sequences
    undoes INTEGER REFERENCES commands,
    undone INTEGER NOT NULL DEFAULT 0,
    effects TEXT NOT NULL,  -- JSON
    trace TEXT NOT NULL,  -- JSON: what it replaced, for an undo
    source TEXT  -- the JSON spelling of the plant as an upload alone gave it
);
CREATE INDEX commands_by_kind ON commands (kind, timeline_id);
