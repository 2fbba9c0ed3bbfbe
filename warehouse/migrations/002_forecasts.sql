CREATE TABLE forecasts (
    series_id VARCHAR NOT NULL,
    track VARCHAR NOT NULL,
    made DATE NOT NULL,
    event VARCHAR NOT NULL,  -- the provider's name for what is forecast: 09/2028, R1/2027, 12m
    target DATE,
    value DOUBLE,
    mean DOUBLE,
    std_dev DOUBLE,
    respondents INTEGER,
    published DATE NOT NULL,
    date_kind VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);

CREATE TABLE meetings (
    series_id VARCHAR NOT NULL,
    track VARCHAR NOT NULL,
    decided DATE NOT NULL,
    number INTEGER,
    kind VARCHAR,  -- regular, extraordinary, or governor for a move between meetings
    value DOUBLE,
    effective DATE,
    published DATE NOT NULL,
    date_kind VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);

CREATE TABLE editions (
    series_id VARCHAR NOT NULL,
    track VARCHAR NOT NULL,
    edition DATE NOT NULL,
    url VARCHAR,
    published DATE NOT NULL,
    date_kind VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);

-- Derived from `forecasts`: a series' rows are replaced when its forecasts change.
CREATE TABLE forecast_curves (
    series_id VARCHAR NOT NULL,
    day DATE NOT NULL,
    months_ahead INTEGER NOT NULL,
    method VARCHAR NOT NULL,  -- real_time or paper
    value DOUBLE NOT NULL,
    filled BOOLEAN NOT NULL  -- false only for a figure as it was published
);

CREATE MACRO forecasts_as_of(on_day, last_load := 2147483647) AS TABLE
SELECT series_id, made, published, target, value, event, mean, std_dev, respondents, date_kind, load_id
FROM forecasts
WHERE published <= on_day::DATE AND load_id <= last_load
QUALIFY row_number() OVER (PARTITION BY series_id, made, event ORDER BY published DESC, load_id DESC) = 1
    AND value IS NOT NULL;

CREATE MACRO meetings_as_of(on_day, last_load := 2147483647) AS TABLE
SELECT series_id, decided, number, kind, value, effective, published, date_kind, load_id
FROM meetings
WHERE published <= on_day::DATE AND load_id <= last_load
QUALIFY row_number() OVER (PARTITION BY series_id, decided ORDER BY published DESC, load_id DESC) = 1
    AND value IS NOT NULL;

CREATE MACRO editions_as_of(on_day, last_load := 2147483647) AS TABLE
SELECT series_id, edition, url, published, date_kind, load_id
FROM editions
WHERE published <= on_day::DATE AND load_id <= last_load
QUALIFY row_number() OVER (PARTITION BY series_id, edition ORDER BY published DESC, load_id DESC) = 1;
