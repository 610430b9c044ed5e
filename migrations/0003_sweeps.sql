-- A sweep's `result` holds only what is true of all its points. Its `holder` stays null, and its
-- `attempt` counts the batches that have been handed out.
ALTER TABLE jobs ADD COLUMN is_sweep INTEGER NOT NULL DEFAULT 0;

-- What is known of a sweep when it is accepted, as JSON. It never changes.
CREATE TABLE layouts (
    job      TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    layout   TEXT NOT NULL,
    template TEXT NOT NULL
) STRICT;

-- The sweeps that have begun and not ended.
CREATE TABLE sweeps (
    job      TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    owner    TEXT NOT NULL,
    -- Its clock and counts, as JSON. The queue reads the columns below, which follow from them.
    tally    TEXT NOT NULL,
    -- Whether it has points to hand out.
    is_ready INTEGER NOT NULL,
    -- Whether it has had less time than a first turn.
    is_young INTEGER NOT NULL,
    -- From this Unix time on, it has waited for longer than it has run.
    owed_at  REAL NOT NULL,
    -- Its batches that are out, and those of them that are in this process or wait in NATS.
    batches  INTEGER NOT NULL,
    at_hand  INTEGER NOT NULL
) STRICT;

CREATE INDEX sweeps_by_owner ON sweeps (owner, job);

CREATE TABLE batches (
    job     TEXT NOT NULL REFERENCES sweeps (job) ON DELETE CASCADE,
    attempt INTEGER NOT NULL,
    holder  TEXT NOT NULL,
    -- The sweep's clock when a worker began it.
    since   REAL,
    -- The points whose turns have not ended, as JSON.
    points  TEXT NOT NULL,
    PRIMARY KEY (job, attempt)
) STRICT;

-- The points that have had a turn.
CREATE TABLE points (
    job    TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    -- Its place in the grid.
    point  INTEGER NOT NULL,
    -- What the schedule knows of it, and its best result so far, as JSON.
    state  TEXT NOT NULL,
    result TEXT,
    PRIMARY KEY (job, point)
) STRICT;
