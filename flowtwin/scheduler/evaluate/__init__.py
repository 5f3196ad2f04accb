"""From decisions to times and costs."""
