"""Charts as pure functions from a replay to a Plotly figure."""
