"""Tables, as people really save them. pandas parses them, and Pint converts their units."""
