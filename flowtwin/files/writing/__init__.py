"""Plants and schedules as JSON, workbooks and CSV files."""
