"""From a file, a DataFrame or records to grids of cells, as they were saved."""
