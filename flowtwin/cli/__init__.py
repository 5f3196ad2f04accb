"""The command line: one module for each command, importing only what that command uses."""
