"""The report: one self-contained page, with its figures as PDF and its tables as LaTeX."""
