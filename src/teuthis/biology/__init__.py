"""Life-history models."""
