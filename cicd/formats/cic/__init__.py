"""CNES's CIC data exchange protocol, V2.0."""
