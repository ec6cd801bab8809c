"""Learning weights from sentences."""
