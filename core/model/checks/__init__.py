"""The checks behind `validate`."""
