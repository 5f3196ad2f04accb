"""From a schedule's rows, however sparse or faulty, to the lots and sequences that the floor runs."""
