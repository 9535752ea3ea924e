"""The command line: one module for each verb, and what the verbs have in common."""
