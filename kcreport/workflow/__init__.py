"""Jobs that need more than one stage of the pipeline."""
