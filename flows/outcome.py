"""How a flow ends: its page is published, and it fails if anything required did."""

from prefect.utilities.annotations import quote

from tasks import pages
from tasks.report import Report
from vindima.errors import VindimaError


class IncompleteError(VindimaError):
    """Something required failed, and the rest was completed. `report` tells what."""

    report = Report()


def conclude(report: Report) -> Report:
    pages.publish(quote(report))
    if report.failures:
        error = IncompleteError(
            f"These failed: {', '.join(report.failures)}.", "The run's artifacts say why."
        )
        error.report = report
        raise error
    return report
