"""The errors that Vindima raises on purpose. Each names its cause and, where it can, the next step."""


class VindimaError(Exception):
    """Something the user can act on. The commands print it without a traceback."""

    def __init__(self, cause: str, hint: str = "") -> None:
        super().__init__(cause, hint)
        self.cause = cause
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.cause} {self.hint}".strip()


class UsageError(VindimaError, ValueError):
    """A wrong name, flag, setting or spec. The commands exit with status 2."""


class WorkspaceError(VindimaError):
    """The workspace cannot be read, written or locked."""


class DataError(VindimaError, ValueError):
    """The data cannot serve the request: it is absent, too short, or has a gap."""


class EstimationError(VindimaError, ValueError):
    """An estimator cannot give a trustworthy answer on its input."""


class SourceError(VindimaError):
    """A provider did not deliver a series."""


class NoDataError(SourceError):
    """The provider answered, and has no rows for the request."""


class BadRequestError(SourceError):
    """The provider refused the request, and would refuse it again."""


class UnknownSeriesError(BadRequestError):
    """The provider has no series of that code."""


class UnavailableError(SourceError):
    """The provider could not be reached, or kept answering with an error."""


class FormatError(SourceError):
    """A reply or a file does not have the layout we know."""


def explain(error: BaseException) -> str:
    """One line for any exception; those we did not foresee keep their type's name."""
    return str(error) if isinstance(error, VindimaError) else f"{type(error).__name__}: {error}"
