"""How a study shares out its search among the scenarios, and resumes it."""
