-- A load is one series from one download. Like every table here, it is only added to.
CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    series_id VARCHAR NOT NULL,
    status VARCHAR NOT NULL,  -- loaded, unchanged, quarantined, absent or failed
    reason VARCHAR,
    warnings VARCHAR[] NOT NULL,
    day DATE NOT NULL,
    loaded_at TIMESTAMP NOT NULL,  -- UTC
    digest VARCHAR,
    urls VARCHAR[] NOT NULL,
    rows_added INTEGER NOT NULL,
    track VARCHAR NOT NULL,
    current_from DATE,
    current_until DATE,
    open_ended BOOLEAN NOT NULL,
    whole BOOLEAN NOT NULL,  -- false if only the latest periods were asked for
    accepts INTEGER,  -- the quarantined load that a person let in
    definition VARCHAR NOT NULL  -- the catalogue entry, as JSON
);

-- Within a track, a period's row holds from `published` until the period's next row.
CREATE TABLE observations (
    series_id VARCHAR NOT NULL,
    track VARCHAR NOT NULL,
    period DATE NOT NULL,
    value DOUBLE,  -- null withdraws the period
    published DATE NOT NULL,
    date_kind VARCHAR NOT NULL,  -- exact, scheduled, estimated or seen
    load_id INTEGER NOT NULL
);

CREATE VIEW series AS
SELECT
    series_id,
    json_extract_string(definition, '$.name') AS name,
    json_extract_string(definition, '$.unit') AS unit,
    json_extract_string(definition, '$.frequency') AS frequency,
    definition
FROM loads
WHERE status IN ('loaded', 'unchanged')
QUALIFY row_number() OVER (PARTITION BY series_id ORDER BY load_id DESC) = 1;

-- The one track of each series that serves a day: one known to be current on it, else the open-ended
-- one last known to be current, else the first download with its estimated dates.
CREATE MACRO tracks_as_of(on_day, last_load := 2147483647) AS TABLE
SELECT series_id, track
FROM loads
WHERE status IN ('loaded', 'unchanged')
  AND load_id <= last_load
  AND (open_ended OR on_day::DATE BETWEEN current_from AND current_until)
QUALIFY row_number() OVER (
    PARTITION BY series_id
    ORDER BY
        CASE WHEN current_from <= on_day::DATE THEN least(current_until, on_day::DATE) END DESC NULLS LAST,
        CASE WHEN current_from <= on_day::DATE THEN -load_id ELSE load_id END
) = 1;

-- Orders by date and then by load. With a single key DuckDB finds each latest row without sorting.
CREATE MACRO recency(published, load_id) AS (published - DATE '1970-01-01') * 4294967296 + load_id;

CREATE MACRO as_of(on_day, last_load := 2147483647) AS TABLE
FROM (
    SELECT series_id, period, value, published, date_kind, load_id
    FROM observations
    SEMI JOIN tracks_as_of(on_day, last_load := last_load) USING (series_id, track)
    WHERE published <= on_day::DATE AND load_id <= last_load
    QUALIFY row_number() OVER (PARTITION BY series_id, period ORDER BY recency(published, load_id) DESC) = 1
)
WHERE value IS NOT NULL;
