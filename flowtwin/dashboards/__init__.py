"""The dashboard, its charts, its workspace and the HTML report."""
