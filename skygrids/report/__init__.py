"""Tables, figures and the report page, all drawn from stored results."""
