"""One run: the slot loop and what it feeds to ns-3 and to the policy."""
