"""The findings in words, and report.html."""
