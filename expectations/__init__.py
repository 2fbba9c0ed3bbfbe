"""The Great Expectations suites that decide whether a load enters or goes to quarantine."""
