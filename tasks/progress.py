"""One line on the step under way, for the terminal and for the log of the Prefect run."""

import logging
import sys

LOGGER = "vindima.progress"


def say(message: str, level: int = logging.INFO) -> None:
    logging.getLogger(LOGGER).log(level, "%s", message)
    if "prefect" in sys.modules:
        from prefect.context import FlowRunContext, TaskRunContext
        from prefect.logging import get_run_logger

        if TaskRunContext.get() or FlowRunContext.get():
            get_run_logger().log(level, "%s", message)
