"""Reports: findings, figures and tables, as one HTML file or as files for a paper."""

from .document import Report

__all__ = ["Report"]
