"""The mathematics of the escapement model, on arrays. docs/model.md gives its equations."""
