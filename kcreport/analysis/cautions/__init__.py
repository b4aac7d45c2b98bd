"""What a reader must be told beside the numbers, in the terminal and in the report.

A caution names the laboratories or points, the size of the effect and the setting that deals with
it. An effect that changes no printed digit gets none.
"""
