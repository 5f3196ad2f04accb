"""The statistics, on arrays. Nothing here knows about plants or files."""
