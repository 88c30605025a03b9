"""What the analyses find, as labelled values that the views in `report` format and draw."""
