"""A result as the bytes of a file."""

from oasopt.formats.plan import plan_bytes
from oasopt.report.page import report_bytes
from oasopt.report.result import Result

REPORT = ".html"


def content(result: Result, ending: str) -> bytes:
    """The plan or the report, as a file with this ending holds it."""
    return report_bytes(result) if ending == REPORT else plan_bytes(result, ending)
