"""The table of stops: its rows, their ids and coordinates, and which of them are depots."""
