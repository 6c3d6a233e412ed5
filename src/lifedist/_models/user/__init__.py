"""Stages that a user wrote as Python functions."""
