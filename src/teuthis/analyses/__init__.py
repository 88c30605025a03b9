"""One module for each command: settings in, a Result out."""
