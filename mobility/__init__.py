"""Where vehicles are: trace readers, the SUMO coupling and the generated city."""
