"""What the forecasters share."""
