"""Statements about all the outcomes of one instance. To read them, start at existence.py."""
