"""The parts of a replication package: its software, its README, and its one command."""
