"""fairverify's CPU time beside that of its peers, in one run. docs/internals/speed.md has the method."""
