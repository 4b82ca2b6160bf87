"""Tables: CSV, workbooks and DataFrames, from their cells up."""
