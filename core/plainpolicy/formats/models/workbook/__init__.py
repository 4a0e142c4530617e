"""A model as tables that people fill in: a workbook with a sheet for each, or one long CSV."""
