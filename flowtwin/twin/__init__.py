"""The simulation that proves a schedule: decisions → simulation → replay → validation → risk."""
