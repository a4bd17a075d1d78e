-- Format 1. Times are UTC seconds since 1970; columns ending in _s are seconds since a test's time zero.
-- Each test also has a table records_<id>, whose columns depend on its channels (see records.py).

CREATE TABLE tests (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    rig TEXT NOT NULL,
    state TEXT NOT NULL,
    armed_at REAL NOT NULL,
    loading_at REAL,
    time_zero REAL,
    unloaded_at REAL,
    failed_at REAL,
    ended_at REAL,
    initial_strain REAL,
    held_load_N REAL,
    ramp_rate_N_per_s REAL,
    residual_capacity_N REAL,
    specimen TEXT NOT NULL, -- JSON
    setup TEXT NOT NULL -- JSON: the rig, its channels and its limits when the test was armed
);

-- A copy, so that the test can be replayed after the model's file has changed.
CREATE TABLE life_models (
    test_id INTEGER PRIMARY KEY,
    model TEXT NOT NULL -- JSON
);

-- From this time on: value = polynomial(raw) - zero.
CREATE TABLE scalings (
    test_id INTEGER NOT NULL,
    channel TEXT NOT NULL,
    time REAL NOT NULL,
    coefficients TEXT NOT NULL, -- JSON, the constant first
    zero REAL NOT NULL,
    calibrated_at REAL -- NULL where the scale is the lab file's
);

CREATE TABLE calibrations (
    channel TEXT NOT NULL,
    time REAL NOT NULL,
    who TEXT NOT NULL,
    method TEXT NOT NULL,
    unit TEXT NOT NULL,
    coefficients TEXT NOT NULL, -- JSON, the constant first
    points TEXT NOT NULL, -- JSON: pairs of raw value and reference value
    due_at REAL
);

CREATE TABLE zeros (
    channel TEXT NOT NULL,
    time REAL NOT NULL,
    who TEXT NOT NULL,
    raw REAL NOT NULL
);

CREATE TABLE forecasts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    test_id INTEGER NOT NULL,
    time REAL NOT NULL,
    t_s REAL NOT NULL,
    stage TEXT NOT NULL,
    rate_per_s REAL,
    min_rate_per_s REAL,
    onset_s REAL,
    mg_failure_s REAL,
    failure_s REAL,
    failure_lo_s REAL,
    failure_hi_s REAL,
    details TEXT NOT NULL -- JSON: the update's other keys
);
CREATE INDEX forecasts_by_test ON forecasts (test_id, id);

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    rig TEXT,
    test_id INTEGER,
    who TEXT, -- NULL where the daemon saw it happen
    details TEXT NOT NULL -- JSON
);
CREATE INDEX events_by_test ON events (test_id, id);

CREATE TABLE alerts (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    severity TEXT NOT NULL,
    headline TEXT NOT NULL,
    rig TEXT,
    about TEXT NOT NULL,
    text TEXT NOT NULL,
    facts TEXT NOT NULL, -- JSON
    link TEXT,
    test_id INTEGER,
    raised_at REAL NOT NULL,
    opened_at REAL NOT NULL,
    worded_at REAL NOT NULL,
    returns INTEGER NOT NULL,
    mail_owed INTEGER NOT NULL,
    mails INTEGER NOT NULL,
    openings_mailed INTEGER NOT NULL,
    reminders INTEGER NOT NULL,
    mailed_at REAL,
    mailed_severity TEXT,
    escalated_at REAL,
    acknowledged_at REAL,
    acknowledged_by TEXT,
    resolved_at REAL,
    resolution TEXT NOT NULL
);

CREATE TABLE silences (
    id TEXT PRIMARY KEY,
    kinds TEXT NOT NULL, -- JSON
    rig TEXT,
    created_at REAL NOT NULL,
    until REAL NOT NULL,
    who TEXT NOT NULL,
    reason TEXT NOT NULL
);

-- The outbox, and what has left it.
CREATE TABLE messages (
    id TEXT PRIMARY KEY,
    route TEXT NOT NULL,
    state TEXT NOT NULL,
    kind TEXT NOT NULL,
    severity TEXT NOT NULL,
    headline TEXT NOT NULL,
    rig TEXT,
    about TEXT NOT NULL,
    text TEXT NOT NULL,
    facts TEXT NOT NULL, -- JSON
    link TEXT,
    test_id INTEGER,
    alert_ids TEXT NOT NULL, -- JSON
    recipients TEXT NOT NULL, -- JSON
    waiting TEXT NOT NULL, -- JSON
    created_at REAL NOT NULL,
    due_at REAL NOT NULL,
    other_kinds TEXT NOT NULL, -- JSON
    delivery TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    refused TEXT NOT NULL, -- JSON
    finished_at REAL,
    error TEXT
);

-- Lines that InfluxDB refused, set aside so that they block nothing.
CREATE TABLE rejected_lines (
    time REAL NOT NULL,
    line TEXT NOT NULL PRIMARY KEY,
    reason TEXT NOT NULL
);

-- The daemon's bookmarks: mirror cursors, the clock, and analysis checkpoints. None of it is measurement.
CREATE TABLE bookmarks (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL -- JSON
);

-- What the numbers in the records' cause and quality columns mean.
CREATE TABLE codes (
    kind TEXT NOT NULL,
    code INTEGER NOT NULL,
    meaning TEXT NOT NULL,
    PRIMARY KEY (kind, code)
);
