"""Writing to DuckDB: migrations, the raw store, loads and publishing."""
