"""Schedules, `prefect.yaml`, and starting and stopping the servers."""
