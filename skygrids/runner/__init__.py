"""Experiments: their files, the tasks they come to, running those, and stored results."""
