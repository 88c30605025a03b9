"""Views of results: tables, sentences, figures and pages. Nothing here solves, counts or fits."""
