"""The fitted method: train, eliminate, fit, refine and verify."""
