"""The properties, and the searches that decide them. To read them, start at decisions.py."""
