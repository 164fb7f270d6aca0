"""From a case to a new workbook."""
