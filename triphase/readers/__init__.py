"""Readers of users' meshes and tables."""
