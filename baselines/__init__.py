"""What forecastkit is compared with. Each is a `Model`, reached by name, so nothing here loads until it is used."""
