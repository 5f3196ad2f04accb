"""Decoders, searches, exact models and bounds: everything that makes a schedule."""
