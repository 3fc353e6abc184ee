"""The evidence for a verdict on one outcome. To read it, start at evidence.py."""
