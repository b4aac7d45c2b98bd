"""The travelling standard in time: its curve, its instability, and the results less both."""
