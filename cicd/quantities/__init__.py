"""The table of quantities, and how each follows from shared geometry."""
