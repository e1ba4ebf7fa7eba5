"""Builds a Mininet network for the spanlab runner."""
