"""The sentences, figures and page of a closed-loop test."""
