"""The mathematics of the escapement model. Nothing here touches a file."""
