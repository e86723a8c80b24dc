"""Reruns chapters 6 and 7 of Matsueda's thesis, and sets the results beside its own."""
