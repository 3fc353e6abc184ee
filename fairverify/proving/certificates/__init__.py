"""Turn a statement that z3 has proved into a proof that the verifier can check."""
