"""Compiled routing of water through pipes and tanks."""
