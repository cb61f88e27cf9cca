"""First looks at the power, the link and the data, for the days before a specialist has a model."""
