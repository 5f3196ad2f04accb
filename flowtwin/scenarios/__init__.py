"""Jobs that need both the scheduler and the twin: planning, replanning and studies."""
