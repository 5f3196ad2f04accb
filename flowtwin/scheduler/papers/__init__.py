"""Published searches, one to a file, on one decoder so that they can be compared at equal time."""
