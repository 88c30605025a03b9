"""The file of a closed-loop test: its operating models and its rules."""
