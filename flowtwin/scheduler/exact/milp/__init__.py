"""The nine MILPs of the five papers. A number in brackets is that of the paper's own constraint."""
