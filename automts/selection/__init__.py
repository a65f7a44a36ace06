"""Finding the best method for a sensor, by planting faults in its own good readings."""
