"""One folder a study: its spec, its panel, its run, its figures."""
