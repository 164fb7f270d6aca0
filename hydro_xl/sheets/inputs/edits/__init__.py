"""Changes to the inputs of a workbook that is in use."""
