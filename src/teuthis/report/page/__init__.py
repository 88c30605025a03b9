"""The report for people: report.html, figures/ and tables.xlsx."""

from teuthis.report.page.job import write_job_report
from teuthis.report.page.study import write_study_report

__all__ = ["write_job_report", "write_study_report"]
