"""Showing results: plots, tables, the claim ledger and the explorer."""
