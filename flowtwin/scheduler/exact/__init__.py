"""Methods that can prove a schedule optimal: our CP-SAT model, and the papers' MILPs."""
