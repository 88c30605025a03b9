"""explore.html: a second implementation of counting, which runs in the reader's browser."""
