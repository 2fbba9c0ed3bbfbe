"""Prefect flows that read like the pipeline. They work on the workspace that `VINDIMA_HOME` names."""
