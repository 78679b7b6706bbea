"""A roster as people use it: a workbook, a list for each facility, a calendar for each student."""
