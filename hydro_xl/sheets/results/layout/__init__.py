"""What a sheet is made of, free of any spreadsheet library: cells, tables and charts."""
