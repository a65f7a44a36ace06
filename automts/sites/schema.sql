-- A site, in format 1. Times are microseconds since 1970, in UTC if the site has a zone. Months are "2024-03".
-- Each `data` is a ZIP archive of Parquet tables.

-- The log. Every write to the site is one action, and one transaction.
CREATE TABLE actions (id INTEGER PRIMARY KEY, made INTEGER NOT NULL, author TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL);

-- What the site remembers, as JSON, in every version: its zone, sensors, settings and maintenance log.
CREATE TABLE facts (name TEXT NOT NULL, action INTEGER NOT NULL, json TEXT NOT NULL, PRIMARY KEY (name, action));

-- The raw readings, as they were sent. `factor` converts them to the sensor's unit.
-- The times of a file's empty rows stand among the readings, under an empty BLOB as their sensor.
CREATE TABLE files (id INTEGER PRIMARY KEY, action INTEGER NOT NULL, name TEXT NOT NULL, sha256 TEXT NOT NULL, digest TEXT NOT NULL, start INTEGER NOT NULL, stop INTEGER NOT NULL, removed INTEGER);
CREATE TABLE columns (sensor TEXT NOT NULL, file INTEGER NOT NULL, title TEXT NOT NULL, unit TEXT NOT NULL, factor REAL NOT NULL, PRIMARY KEY (sensor, file));
CREATE TABLE readings (sensor TEXT NOT NULL, month TEXT NOT NULL, file INTEGER NOT NULL, count INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (sensor, month, file));

-- What the methods found, before any decision; and the delivered values in every version. NULL is no value.
CREATE TABLE found (sensor TEXT NOT NULL, month TEXT NOT NULL, action INTEGER NOT NULL, about TEXT NOT NULL, data BLOB, PRIMARY KEY (sensor, month));
CREATE TABLE cleaned (sensor TEXT NOT NULL, month TEXT NOT NULL, action INTEGER NOT NULL, about TEXT NOT NULL, data BLOB, PRIMARY KEY (sensor, month, action));

-- Each month's history of decisions, and where undo and redo have left it.
CREATE TABLE decisions (month TEXT NOT NULL, number INTEGER NOT NULL, action INTEGER NOT NULL, json TEXT NOT NULL, PRIMARY KEY (month, number));
CREATE TABLE heads (month TEXT NOT NULL, action INTEGER NOT NULL, head INTEGER NOT NULL, PRIMARY KEY (month, action));

-- `made` is the action that wrote the row: the approval, or a reopening that left this part of it.
CREATE TABLE approvals (id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, start INTEGER NOT NULL, stop INTEGER NOT NULL, action INTEGER NOT NULL, made INTEGER NOT NULL, reopened INTEGER);
CREATE INDEX approvals_by_sensor ON approvals (sensor);

-- A summary of each sensor's month, so that the site's page loads no reading.
CREATE TABLE months (sensor TEXT NOT NULL, month TEXT NOT NULL, reviewed INTEGER, json TEXT NOT NULL, PRIMARY KEY (sensor, month));
