"""The default judge: what a sensor should read, what explains a departure, and whether that is a fault."""
