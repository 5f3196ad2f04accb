"""What-ifs: studies, the made-up examples and the bench, with the executors that run them on other cores."""
