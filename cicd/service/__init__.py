"""The daemon and the single pass: watching, the ledger, workers, rejection, alerts."""
