"""The protocol: YAML to a checked model."""
