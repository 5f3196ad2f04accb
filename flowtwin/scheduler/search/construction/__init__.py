"""Ways to build a solution, or to complete one."""
