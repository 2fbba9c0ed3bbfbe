"""Thin Prefect tasks, and the plain functions behind them that commands also call without Prefect."""
