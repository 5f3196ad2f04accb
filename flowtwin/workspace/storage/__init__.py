"""The SQLite file of a workspace, one class for each thing that it keeps."""
