"""From readings as they were read to one regular series a sensor."""
