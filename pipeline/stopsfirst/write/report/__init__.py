"""The report: one HTML page that works offline.

Python works out and draws everything, so the page is whole with its scripts off. The scripts only pan the map
and swap in another plan.
"""

from stopsfirst.write.report.comparison import write_comparison_page
from stopsfirst.write.report.page import check_page_path, write_page

__all__ = ["check_page_path", "write_comparison_page", "write_page"]
