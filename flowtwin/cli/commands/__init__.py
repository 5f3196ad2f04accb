"""One module for each subcommand. Each imports its work when it is run, so that `--help` is quick."""
