"""The case in a certificate: its instance, constraints and outcome, and what a property's name claims."""
