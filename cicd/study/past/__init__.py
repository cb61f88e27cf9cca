"""Looking back: the log of changes, frozen studies, and how two states of a study differ."""
