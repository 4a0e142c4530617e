"""The parts of Cassandra's text format that do not depend on how many agents there are."""
