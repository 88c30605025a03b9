"""The tables and the labelled results of a closed-loop test."""
