"""Lessons: predict, change one input, and see what the solver says."""
