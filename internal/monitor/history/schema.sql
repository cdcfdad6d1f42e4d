-- Times are UTC, as 2026-03-01T02:00:00Z. Values are in SI base units. docs/monitoring.md describes each table.

CREATE TABLE entries (
  position INTEGER PRIMARY KEY,
  file     TEXT NOT NULL,
  size     INTEGER NOT NULL,
  modified INTEGER NOT NULL
);

CREATE TABLE nights (
  entry         INTEGER PRIMARY KEY REFERENCES entries,
  time          TEXT NOT NULL,
  plan          TEXT NOT NULL,
  station       TEXT NOT NULL,
  simulated     INTEGER NOT NULL,
  state         TEXT NOT NULL,
  missed_before INTEGER NOT NULL
);

CREATE TABLE visits (
  id        INTEGER PRIMARY KEY,
  entry     INTEGER NOT NULL REFERENCES entries,
  time      TEXT NOT NULL,
  device    TEXT NOT NULL,
  simulated INTEGER NOT NULL,
  state     TEXT NOT NULL,
  run       TEXT,
  procedure TEXT,
  error     TEXT
);

CREATE TABLE series (
  id          INTEGER PRIMARY KEY,
  device      TEXT NOT NULL,
  simulated   INTEGER NOT NULL,
  method      TEXT NOT NULL,
  definition  TEXT,
  parameter   TEXT NOT NULL,
  unit        TEXT NOT NULL,
  vds         REAL,
  vbs         REAL,
  vg          REAL,
  temperature REAL
);

CREATE TABLE readings (
  series       INTEGER NOT NULL REFERENCES series,
  time         TEXT NOT NULL,
  visit        INTEGER NOT NULL REFERENCES visits,
  value        REAL NOT NULL,
  u            REAL NOT NULL,
  state        TEXT NOT NULL,
  rule         TEXT,
  cause        TEXT,
  centre       REAL,
  single_limit REAL,
  trend        REAL,
  trend_limit  REAL,
  measured_temperature REAL,
  PRIMARY KEY (series, time, visit)
) WITHOUT ROWID;

CREATE TABLE baselines (
  entry  INTEGER NOT NULL REFERENCES entries,
  series INTEGER NOT NULL REFERENCES series,
  time   TEXT NOT NULL,
  since  TEXT NOT NULL,
  author TEXT NOT NULL,
  reason TEXT NOT NULL
);

-- Where every chart stands, so that nothing has to read the years behind it. Private to the program.
CREATE TABLE checkpoint (json TEXT NOT NULL);
