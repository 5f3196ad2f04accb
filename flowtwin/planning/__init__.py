"""A planner's daily jobs, without storage: plan, replan, take in orders, quote, explain and calibrate."""
