"""Accuracy and speed against their targets. Run `make bench` on an otherwise idle machine."""
